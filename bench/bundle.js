import { build } from 'esbuild'
import { root } from '../scripts/lib/shell.js'

export const PEER_STACK = `
  export { default as saga } from 'redux-saga'
  export * as effects from 'redux-saga/effects'
  export { createApi, fetchBaseQuery } from '@reduxjs/toolkit/query'
  export { persistReducer, persistStore } from 'redux-persist'
  export { offline } from '@redux-offline/redux-offline'`

/** A minified production build of a module, as a script that sets `bundled`. */
export async function bundle(contents, options) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    minify: true,
    write: false,
    globalName: 'bundled',
    define: { 'process.env.NODE_ENV': '"production"' },
    logLevel: 'error',
    ...options,
  })
  return outputFiles[0].text
}
