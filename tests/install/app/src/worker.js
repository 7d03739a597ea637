import { run } from '../run.mjs'

self.onmessage = async ({ data }) => self.postMessage(await run(data))
