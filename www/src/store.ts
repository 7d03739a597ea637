import { combineReducers, configureStore } from '@reduxjs/toolkit'
import * as reactRedux from 'react-redux'
import { boardReducer, outbox } from './features/board.ts'
import { clock, noticeReducer, notices, nowReducer } from './features/clock.ts'
import { uploadsReducer } from './features/files.ts'
import { draftSlice, tasks } from './features/ideas.ts'
import { live, serverReducer } from './features/live.ts'
import { away, busy, saved, signOutWhenGone } from './features/presence.ts'
import { recorder } from './features/recording.ts'
import { rules, searchSlice } from './features/search.ts'
import { api, userSlice } from './features/user.ts'
import { logActions } from './timeline/log.ts'

const reducer = combineReducers({
  user: userSlice.reducer,
  board: boardReducer,
  draft: draftSlice.reducer,
  search: searchSlice.reducer,
  uploads: uploadsReducer,
  server: serverReducer,
  notice: noticeReducer,
  now: nowReducer,
  loading: busy.reducer,
  away: away.reducer,
  outbox: outbox.reducer,
})

export const store = configureStore({
  reducer: recorder.wrap(saved.wrap(reducer)),
  // `offline` goes before `http`, and `replay` goes last.
  middleware: defaults =>
    defaults().concat(
      rules,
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
