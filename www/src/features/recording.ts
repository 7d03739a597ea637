import { replay } from 'redux-oxide'

/** Outside the store, which a replay rewinds. */
export const statusListeners = new Set<() => void>()

// #region replay
export const recorder = replay({
  ns: 'board',
  // Blanked wherever they appear, in the actions and in the starting state.
  redact: ['token'],
  onStatus: () => statusListeners.forEach(listener => listener()),
})

export const record = (): string => recorder.record('demo')
export const play = (speed: number): Promise<boolean> => recorder.play('demo', { speed })
// #endregion

export const rewind = (speed: number): Promise<boolean> =>
  recorder.play('demo', { speed, paused: true })
export const importFile = (file: File): Promise<string> => recorder.import(file, 'demo')

export async function exportFile(): Promise<void> {
  const href = URL.createObjectURL(
    new Blob([await recorder.export('demo')], { type: 'application/json' }),
  )
  Object.assign(document.createElement('a'), { href, download: 'recording.json' }).click()
  URL.revokeObjectURL(href)
}
