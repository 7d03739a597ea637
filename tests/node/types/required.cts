// Compiled by examples.test.js: the declarations for `require`.

import { http, type HttpMiddleware } from 'redux-oxide'
import fetchForRedux from 'redux-oxide/compat/fetch-for-redux'

export const api: HttpMiddleware = http()
export const status = (): Promise<number> => fetchForRedux('/').then(response => response.status)
