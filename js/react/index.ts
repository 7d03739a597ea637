// `redux-oxide/react`. The hooks only subscribe and read, through the store's `queries`.

export { useMutation, type MutationResult } from './mutation.js'
export { useQuery, type QueryHookResult, type QueryOptions } from './query.js'
export { usePages, useQueries, type PagesResult, type QueriesHookResult } from './several.js'
export { useSuspenseQuery, type SuspenseResult } from './suspense.js'
