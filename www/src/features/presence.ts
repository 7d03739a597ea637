import { idle, loading, orchestrate, session, type IdleState } from 'redux-oxide'
import type { User } from '../types.ts'
import { noticeShown } from './clock.ts'
import { signedOut } from './user.ts'

// #region session
export const saved = session({
  ns: 'board',
  keys: ['user', 'draft', 'queries'],
  // What one tab saves appears in the others.
  sync: true,
})
// #endregion

// #region loading
// Counts every lifecycle by name. Work that ends within 200 ms shows no spinner.
export const busy = loading({ delay: 200 })
// #endregion

// #region idle
export const away = idle({
  stages: [
    { name: 'warned', after: 45_000 },
    { name: 'gone', after: 60_000 },
  ],
  // Activity in any tab counts for all of them.
  shared: 'board',
})

export const signOutWhenGone = orchestrate<{ user: User | null; away: IdleState }>([
  {
    case: 'oxide/idle',
    when: (_, { user, away }) => user && away.stage === 'gone',
    dispatch: [signedOut(), noticeShown('Signed out after a minute away')],
  },
])
// #endregion
