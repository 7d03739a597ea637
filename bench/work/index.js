// Bundled for production, and run afresh for each contender, so that none warms or pollutes the
// engine for another.

import { ACTIONS } from './actions.js'
import { FLOWS } from './flows.js'
import { SIZES } from './limits.js'
import { QUERIES } from './queries.js'
import { REQUESTS } from './requests.js'
import { provideLocalStorage, SAVING } from './saving.js'

provideLocalStorage()

/** Work → contender → a function that gives nanoseconds per operation. */
export const WORK = { ...ACTIONS, ...FLOWS, ...REQUESTS, ...QUERIES, ...SAVING, ...SIZES }
