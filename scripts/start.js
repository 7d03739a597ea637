// `npm start`: builds everything and serves the demo.

import { build } from './lib/build.js'
import { say } from './lib/shell.js'

await build()
const { serveDemo } = await import('../www/serve.js')
const { url } = await serveDemo({ port: Number(process.env.PORT ?? 5173) })
say(`The demo is at ${url}`)
