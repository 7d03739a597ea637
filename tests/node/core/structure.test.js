import { expect, it } from 'vitest'
import { faultsIn } from '../../../scripts/lib/structure.js'

const SOUND = {
  'src/lib.rs': 'mod host; mod idle; mod timers;',
  'src/host/mod.rs': 'mod value;\npub use value::Value;',
  'src/host/value.rs': 'pub struct Value(js_sys::Object);',
  'src/idle/mod.rs': 'pub struct Idle;',
  'src/timers/mod.rs': 'pub use a::A;\npub use b::*;',
  'src/timers/a.rs': 'use super::{b::{self, B}};\nuse crate::host::Value;\npub struct A;',
  'src/timers/b.rs': '// use super::A; global("x")\npub struct B;',
}

const faults = (rust, scripts = {}) =>
  faultsIn(new Map(Object.entries({ ...SOUND, ...rust })), new Map(Object.entries(scripts)))

it('passes a sound crate', () => expect(faults()).toEqual([]))

it.each([
  ['use super::A;', /circle: src.timers.a.rs → src.timers.b.rs → src.timers.a.rs/],
  ['fn f(_: crate::timers::a::A) {}', /circle/],
  ['use super::a::*;\nfn f(_: A) {}', /circle/],
  ['use crate::idle::Idle;', /may not import src.idle.mod.rs/],
  ['fn f() { x.invoke("y", &[]) }', /typed binding/],
  ['fn f() { global("fetch") }', /typed binding/],
  ['impl Other {\n}', /methods of Other/],
  ['\n'.repeat(400), /over 400 lines/],
])('finds the fault in %j', (code, fault) => {
  expect(faults({ 'src/timers/b.rs': `pub struct B;\n${code}` })).toEqual([
    expect.stringMatching(fault),
  ])
})

it('finds a circle in TypeScript', () => {
  const scripts = { 'js/a.ts': "import './in/b.js'", 'js/in/b.ts': "export * from '../a.js'" }
  expect(faults({}, scripts)).toEqual([expect.stringContaining('js/a.ts → js/in/b.ts → js/a.ts')])
})
