import { onTestFinished } from 'vitest'
import { serveDemo } from '../../www/serve.js'
import { closedUrl } from './server.js'

/** The URL of a demo with a fresh board, served as `npm start` serves it. */
export async function startDemo() {
  const demo = await serveDemo({ port: Number(new URL(await closedUrl()).port) })
  onTestFinished(demo.close)
  return demo.url
}

/**
 * The browser itself logs each failed connection and each 4xx or 5xx, and no page can prevent that.
 * Redux Toolkit warns when its own checks are slow, which depends on the machine.
 */
export function isOurs(text) {
  return !/^Failed to load resource|WebSocket connection to|establish a connection|was interrupted|Middleware took \d+ms/.test(
    text,
  )
}

/** Runs in the page, since a large file is slow to send there. */
export function chooseFile(input, { name, size }) {
  const transfer = new DataTransfer()
  transfer.items.add(new File([new Uint8Array(size)], name))
  input.files = transfer.files
  input.dispatchEvent(new Event('change', { bubbles: true }))
}
