import type { Middleware } from 'redux'
import { createRequestLoggerMiddleware } from './internal/request-middleware/observers.js'
import { createResponseParserMiddleware } from './internal/request-middleware/parser.js'
import { createRequestMiddleware } from './internal/request-middleware/request.js'

export { createRequestModifierMiddleware } from './internal/request-middleware/observers.js'
export { createRequestLoggerMiddleware, createRequestMiddleware, createResponseParserMiddleware }

export const requestMiddleware: Middleware = /* @__PURE__ */ createRequestMiddleware()
export const responseParserMiddleware: Middleware = /* @__PURE__ */ createResponseParserMiddleware()
export const requestLoggerMiddleware: Middleware = /* @__PURE__ */ createRequestLoggerMiddleware()
