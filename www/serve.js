// Serves the demo, its API and its socket from one port on loopback.

import { fileURLToPath } from 'node:url'
import { createServer } from 'vite'
import { createApi } from './server/api.js'

/** @param {{port: number}} options */
export async function serveDemo({ port }) {
  const api = createApi()
  const vite = await createServer({
    root: fileURLToPath(new URL('.', import.meta.url)),
    configFile: false,
    logLevel: 'warn',
    server: { host: '127.0.0.1', port },
    // Listed, so that Vite doesn't find one late and reload the page.
    optimizeDeps: {
      include: [
        'react',
        'react/jsx-dev-runtime',
        'react-dom/client',
        'react-redux',
        '@reduxjs/toolkit',
      ],
    },
    plugins: [
      {
        name: 'demo-api',
        configureServer({ middlewares, httpServer }) {
          middlewares.use('/api', api.handle)
          httpServer?.on('upgrade', api.upgrade)
        },
      },
    ],
  })
  await vite.listen()
  return { url: vite.resolvedUrls?.local[0] ?? '', close: () => vite.close() }
}
