// The demo's main path, for any browser whose tabs have `evaluate` and `reload`.

import { expect } from 'vitest'

const PATIENT = { timeout: 30_000, interval: 30 }

/** Runs in the page. It gives `false` if the control is not there yet. */
function operate({ within, name, text }) {
  const control = [...document.querySelectorAll(`${within} :is(button, label, input)`)].find(
    each => (each.getAttribute('aria-label') ?? each.textContent) === name,
  )
  if (!control || control.disabled) return false
  // Or a slow run would be signed out as idle.
  control.dispatchEvent(new MouseEvent('mousemove', { bubbles: true }))
  if (text === undefined) control.click()
  else if (text === 'Enter' || text === 'Escape')
    control.dispatchEvent(new KeyboardEvent('keydown', { key: text, bubbles: true }))
  else {
    Reflect.set(HTMLInputElement.prototype, 'value', text, control)
    control.dispatchEvent(new Event('input', { bubbles: true }))
  }
  return true
}

/** Runs in the page. Of the cards, it gives those that the story made. */
function look() {
  const all = selector => [...document.querySelectorAll(selector)]
  const describe = card =>
    [card.closest('section'), card].map(each => each.getAttribute('aria-label')).join(': ') +
    (card.matches('.unsent') ? ' (unsent)' : '')
  return {
    cards: all('.card[aria-label^=Buy]').map(describe),
    count: all('.card').length,
    field: all('.card input[aria-label=Title]')[0]?.value,
    queued: all('.queue li').length,
    status: all('.pill[role=status]')[0]?.textContent,
    summary: all('output')[0]?.textContent,
    stream: all('[data-lane=summary] i').map(bar => bar.className),
  }
}

const visitor = page => ({
  use: (name, text, within = 'body') =>
    expect.poll(() => page.evaluate(operate, { within, name, text }), PATIENT).toBe(true),
  sees: expected => expect.poll(() => page.evaluate(look), PATIENT).toMatchObject(expected),
})

/** `page` shows the demo at `url`, and `newTab()` opens it again in the same profile. */
export async function workOffline(url, page, newTab) {
  const first = visitor(page)
  const ask = async path => (await fetch(`${url}api/${path}`)).json()
  await first.sees({ count: 6 })
  await first.use('Sign in')
  await first.use('New task', 'Buy tea')
  await expect
    .poll(() => page.evaluate(() => document.body.innerText), PATIENT)
    .toContain('Signed in')
  await first.use('unreachable')
  await expect.poll(() => ask('switch'), PATIENT).toBe('unreachable')

  await first.use('Add')
  await first.use('Buy tea')
  for (const text of ['Buy green tea', 'Enter']) await first.use('Title', text)
  await first.use('Move to Doing', undefined, '[aria-label="Buy green tea"]')
  const waiting = { cards: ['Doing: Buy green tea (unsent)'], count: 7, queued: 3 }
  await first.sees({ ...waiting, status: 'Offline' })
  await page.reload()
  await first.sees(waiting)

  const second = visitor(await newTab())
  await second.sees(waiting)
  await second.use('Move to Done', undefined, '[aria-label="Buy green tea"]')
  await first.sees({ cards: ['Done: Buy green tea (unsent)'], queued: 4 })

  // A rename that is half typed outlives the change of id.
  await second.use('Buy green tea')
  await second.use('Title', 'Buy green tea and')
  // Not by its button, which would take the focus from the field.
  await fetch(`${url}api/switch/normal`, { method: 'PUT' })
  const settled = { cards: ['Done: Buy green tea'], count: 7, queued: 0, status: 'Online' }
  await second.sees({ ...settled, field: 'Buy green tea and' })
  await second.use('Title', 'Escape')
  await first.sees(settled)
  expect((await ask('tasks')).slice(6)).toEqual([
    { id: 'task-1', title: 'Buy green tea', column: 'done', files: [] },
  ])

  await second.use('Summarise')
  await second.sees({ summary: expect.stringContaining('The board has 7 ') })
  await second.use('Stop summary')
  await second.sees({ stream: ['aborted'], summary: expect.not.stringContaining('Finished') })
}
