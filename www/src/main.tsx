import { StrictMode } from 'react'
import { createRoot } from 'react-dom/client'
import { Provider } from 'react-redux'
import { App } from './components/App.tsx'
import { startClock } from './features/clock.ts'
import { connect } from './features/live.ts'
import { store } from './store.ts'
import './style.css'

store.dispatch(connect())
store.dispatch(startClock)

createRoot(document.getElementById('root') as HTMLElement).render(
  <StrictMode>
    <Provider store={store}>
      <App />
    </Provider>
  </StrictMode>,
)
