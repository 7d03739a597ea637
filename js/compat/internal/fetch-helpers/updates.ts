import { Component, createElement, type ComponentType, type ReactNode } from 'react'
import { valueAt } from '../path.js'

export function hasChanged(before: object, after: object, paths: readonly string[]): boolean {
  return paths.some(path => !Object.is(valueAt(before, path), valueAt(after, path)))
}

export function isDisabled(props: object): boolean {
  return Boolean((props as { disableFetch?: unknown }).disableFetch)
}

/** Calls `fetch(props)` on mount, and whenever a prop at one of the paths changes. */
export function fetchOnUpdate<Props extends object>(
  fetch: (props: Props) => unknown,
  ...paths: string[]
): (Inner: ComponentType<Props>) => ComponentType<Props> {
  return Inner =>
    class FetchOnUpdate extends Component<Props> {
      override componentDidMount(): void {
        if (!isDisabled(this.props)) fetch(this.props)
      }

      override componentDidUpdate(before: Props): void {
        if (!isDisabled(this.props) && hasChanged(before, this.props, paths)) fetch(this.props)
      }

      override render(): ReactNode {
        return createElement(Inner, this.props)
      }
    }
}
