import { createAction, createReducer, isRejected } from '@reduxjs/toolkit'
import { delay, interval, orchestrate, timers } from 'redux-oxide'

const ticked = createAction<number>('clock/ticked')
export const noticeShown = createAction<string>('notice/shown')
const noticeHidden = createAction('notice/hidden')

// #region timers
export const clock = timers()

// Drives the countdowns of the token and of the idle warning.
export const startClock = interval('clock', { every: 1000, action: () => ticked(Date.now()) })

const hideNotice = delay('notice', { after: 4000, action: noticeHidden(), restart: true })
// #endregion

export const notices = orchestrate([
  { case: noticeShown, dispatch: hideNotice },
  {
    case: [
      'user/signIn',
      'search/find',
      'tasks/add',
      'tasks/change',
      'tasks/remove',
      'files/attach',
      'summary/read',
    ].map(name => `${name}/rejected`),
    dispatch: action =>
      isRejected(action) && !action.meta.aborted && noticeShown(action.error.message ?? ''),
  },
])

export const nowReducer = createReducer(Date.now, builder =>
  builder.addCase(ticked, (_, action) => action.payload),
)

export const noticeReducer = createReducer('', builder =>
  builder.addCase(noticeShown, (_, action) => action.payload).addCase(noticeHidden, () => ''),
)
