import { useState, useSyncExternalStore, type ReactNode } from 'react'
import type { ReplayStatus } from 'redux-oxide'
import { noticeShown } from '../features/clock.ts'
import {
  exportFile,
  importFile,
  play,
  record,
  recorder,
  rewind,
  statusListeners,
} from '../features/recording.ts'
import { useDispatch } from '../store.ts'
import { Panel } from './Panel.tsx'

function subscribe(listener: () => void): () => void {
  statusListeners.add(listener)
  return () => statusListeners.delete(listener)
}

function describe({ mode, position, length }: ReplayStatus, hasRecording: boolean): string {
  if (mode === 'recording') return 'Recording. Make some changes, then stop.'
  if (mode !== 'idle') return `Action ${position} of ${length}, with no request sent.`
  return hasRecording ? 'Ready to replay.' : 'Record your work, then watch it again.'
}

export function Recorder(): ReactNode {
  const dispatch = useDispatch()
  const [hasRecording, setHasRecording] = useState(false)
  const [speed, setSpeed] = useState(1)
  const mode = useSyncExternalStore(subscribe, () => recorder.status().mode)
  const summary = useSyncExternalStore(subscribe, () => describe(recorder.status(), hasRecording))

  const watch = (work: Promise<unknown>): void =>
    void work.catch((error: Error) => dispatch(noticeShown(error.message)))
  const keep = (storing: Promise<unknown>): void => watch(storing.then(() => setHasRecording(true)))
  const canPlay = hasRecording && mode !== 'recording'
  const togglePlaying = {
    idle: () => watch(play(speed)),
    recording: undefined,
    playing: recorder.pause,
    paused: recorder.resume,
  }[mode]

  function changeSpeed(): void {
    const next = speed === 4 ? 1 : speed * 2
    setSpeed(next)
    if (mode !== 'idle') recorder.setSpeed(next)
  }

  return (
    <Panel title="Replay">
      <div className="controls">
        <button onClick={() => (mode === 'idle' ? record() : keep(recorder.stop()))}>
          {mode === 'idle' ? 'Record' : 'Stop'}
        </button>
        <button disabled={!canPlay} onClick={() => togglePlaying?.()}>
          {mode === 'playing' ? 'Pause' : 'Play'}
        </button>
        <button
          disabled={!canPlay}
          onClick={() => (mode === 'idle' ? watch(rewind(speed)) : recorder.step())}
        >
          Step
        </button>
        <button disabled={!canPlay} aria-label={`Speed: ${speed} times`} onClick={changeSpeed}>
          {speed}×
        </button>
        <button disabled={!canPlay} onClick={() => watch(exportFile())}>
          Export
        </button>
        <label className="button">
          Import
          <input
            className="unseen"
            type="file"
            accept=".json"
            onChange={({ target }) => target.files?.[0] && keep(importFile(target.files[0]))}
          />
        </label>
      </div>
      <p className="faint">{summary}</p>
    </Panel>
  )
}
