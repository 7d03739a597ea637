import { useState, type ReactNode } from 'react'
import { expireTokens } from '../features/live.ts'
import { signedOut, signIn } from '../features/user.ts'
import { useDispatch, useSelector } from '../store.ts'
import { Panel } from './Panel.tsx'

export function Account(): ReactNode {
  const dispatch = useDispatch()
  const user = useSelector(state => state.user)
  const seconds = useSelector(state =>
    Math.floor(((state.user?.expiresAt ?? 0) - state.now) / 1000),
  )
  const [name, setName] = useState('guest')

  if (!user) {
    return (
      <Panel title="Account">
        <form
          className="row"
          onSubmit={event => {
            event.preventDefault()
            void dispatch(signIn(name))
          }}
        >
          <input
            aria-label="Name"
            size={8}
            required
            maxLength={40}
            value={name}
            onChange={event => setName(event.target.value)}
          />
          <button className="primary">Sign in</button>
        </form>
        <p className="faint">Sign in under any name to edit the board.</p>
      </Panel>
    )
  }
  return (
    <Panel title="Account">
      <p className="faint">
        Signed in as <b>{user.name}</b>.{' '}
        {seconds > 0 ? `The token lasts ${seconds} s more.` : 'The next edit renews the token.'}
      </p>
      <div className="row">
        <button onClick={() => void dispatch(expireTokens())}>Expire token</button>
        <button onClick={() => dispatch(signedOut())}>Sign out</button>
      </div>
    </Panel>
  )
}
