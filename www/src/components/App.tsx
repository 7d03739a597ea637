import type { ReactNode } from 'react'
import { Timeline } from '../timeline/Timeline.tsx'
import { Account } from './Account.tsx'
import { Board } from './Board.tsx'
import { HowItWorks } from './HowItWorks.tsx'
import { Outbox } from './Outbox.tsx'
import { Recorder } from './Recorder.tsx'
import { Notices, Status } from './Status.tsx'
import { Switches } from './Switches.tsx'

export function App(): ReactNode {
  return (
    <>
      <header className="row">
        <div className="row brand">
          <img src="/logo.svg" alt="" width={42} height={42} />
          <div>
            <h1>redux-oxide</h1>
            <p className="faint">A shared task board. Every side effect runs in WebAssembly.</p>
          </div>
        </div>
        <Status />
      </header>
      <main>
        <Board />
        <Timeline />
      </main>
      <aside>
        <Account />
        <Switches />
        <Outbox />
        <Recorder />
      </aside>
      <HowItWorks />
      <Notices />
    </>
  )
}
