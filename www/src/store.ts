import { combineReducers, configureStore } from '@reduxjs/toolkit'
import * as reactRedux from 'react-redux'
import { data, outbox } from './features/board.ts'
import { clock, noticeReducer, notices, nowReducer } from './features/clock.ts'
import { uploadsReducer } from './features/files.ts'
import { draftSlice, tasks } from './features/ideas.ts'
import { followServer, live, viewersReducer } from './features/live.ts'
import { away, busy, saved, signOutWhenGone } from './features/presence.ts'
import { recorder } from './features/recording.ts'
import { rules, searchSlice } from './features/search.ts'
import { summaryReducer } from './features/summary.ts'
import { api, userSlice } from './features/user.ts'
import { logActions } from './timeline/log.ts'

const reducer = combineReducers({
  user: userSlice.reducer,
  queries: data.reducer,
  draft: draftSlice.reducer,
  search: searchSlice.reducer,
  uploads: uploadsReducer,
  summary: summaryReducer,
  viewers: viewersReducer,
  notice: noticeReducer,
  now: nowReducer,
  loading: busy.reducer,
  away: away.reducer,
  outbox: outbox.reducer,
})

export const store = configureStore({
  reducer: recorder.wrap(saved.wrap(reducer)),
  // `queries` goes before `effects`, `offline` and `http`, and `offline` before `http`.
  // `replay` goes last.
  middleware: defaults =>
    defaults().concat(
      data,
      rules,
      followServer,
      notices,
      signOutWhenGone,
      tasks,
      clock,
      busy,
      live,
      away,
      outbox,
      api,
      saved,
      logActions,
      recorder,
    ),
})

export const useDispatch = reactRedux.useDispatch.withTypes<typeof store.dispatch>()
export const useSelector = reactRedux.useSelector.withTypes<ReturnType<typeof reducer>>()
