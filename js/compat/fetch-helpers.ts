export { batchFetch } from './internal/fetch-helpers/batch.js'
export {
  connect,
  type FetchDescription,
  type FetchStatus,
} from './internal/fetch-helpers/connect.js'
export { checkStatus, extractErrorMessage, parseJSON } from './internal/fetch-helpers/responses.js'
export { fetchOnUpdate } from './internal/fetch-helpers/updates.js'
