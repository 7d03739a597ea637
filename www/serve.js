// Serves the demo and its API from one port on loopback.

import { fileURLToPath } from 'node:url'
import { createServer } from 'vite'

const WORDS = [
  'abort',
  'backoff',
  'batch',
  'cache',
  'debounce',
  'redux',
  'refresh',
  'retry',
  'rust',
]

/** @param {{port: number}} options */
export async function serveDemo({ port }) {
  /** @type {import('vite').Plugin} */
  const api = {
    name: 'api',
    configureServer(server) {
      server.middlewares.use('/api/search', (request, response) => {
        const query = new URLSearchParams(request.url?.split('?')[1]).get('q') ?? ''
        response.setHeader('content-type', 'application/json')
        setTimeout(
          () => response.end(JSON.stringify(WORDS.filter(word => word.includes(query)))),
          400,
        )
      })
    },
  }
  const root = fileURLToPath(new URL('.', import.meta.url))
  const vite = await createServer({ root, plugins: [api], server: { host: '127.0.0.1', port } })
  await vite.listen()
  return { url: vite.resolvedUrls?.local[0] ?? '', close: () => vite.close() }
}
