import { describe, expect, it, onTestFinished } from 'vitest'
import { useChromium } from '../support/browser.js'
import { chooseFile, isOurs, startDemo } from '../support/demo.js'
import { workOffline } from '../support/demo-story.js'
import { until } from '../support/store.js'

const newProfile = useChromium()

/** A tab of the demo, with the ways in which a user gets about. Its console must stay silent. */
async function visit(profile, url) {
  const page = await profile.newPage()
  const logged = []
  page.on('console', message => /error|warning/.test(message.type()) && logged.push(message.text()))
  onTestFinished(() => expect(logged.filter(isOurs)).toEqual([]))
  await page.goto(url)
  const region = name => page.getByRole('region', { name, exact: true })
  const tab = {
    page,
    region,
    card: (title, column = 'Board') => region(column).getByRole('listitem', { name: title }),
    click: name => page.getByRole('button', { name, exact: true }).click(),
    sees: text => page.getByText(text).first().waitFor(),
    marked: (lane, kind) =>
      page.locator(`[data-lane=${lane}] .${kind}`).first().waitFor({ state: 'attached' }),
    async switchTo(mode) {
      await Promise.all([
        page.waitForResponse(`**/switch/${mode}`),
        region('Server').getByText(mode, { exact: true }).click(),
      ])
    },
    async add(title) {
      await page.getByLabel('New task').fill(title)
      await tab.click('Add')
    },
    async signIn() {
      await tab.click('Sign in')
      await tab.sees('Signed in as guest')
    },
  }
  await tab.card('Compile the middleware').waitFor()
  return tab
}

async function open(options) {
  const [url, profile] = [await startDemo(), await newProfile(options)]
  return { url, profile, ...(await visit(profile, url)) }
}

const titlesOnServer = async url =>
  (await (await fetch(`${url}api/tasks`)).json()).map(task => task.title)

it('debounces a search, aborts the older one, and shows the results', async () => {
  const { page, region, switchTo, marked, card } = await open()
  await switchTo('slow')
  const [asked, aborted] = [[], []]
  page.on('request', request => asked.push(new URL(request.url()).search))
  page.on('requestfailed', request => aborted.push(new URL(request.url()).search))
  // The older search is held back, so that it is in flight however slow the machine is.
  await page.route('**/search?q=ta', () => {})
  const box = page.getByRole('searchbox')
  const typeAtOnce = texts =>
    box.evaluate((input, texts) => {
      for (const text of texts) {
        Reflect.set(HTMLInputElement.prototype, 'value', text, input)
        input.dispatchEvent(new Event('input', { bubbles: true }))
      }
    }, texts)
  await typeAtOnce(['t', 'ta'])
  await until(() => asked.includes('?q=ta'))
  await typeAtOnce(['tab'])
  await card('Compile the middleware').waitFor({ state: 'detached' })
  expect(await region('Board').getByRole('listitem').allTextContents()).toEqual([
    'Open this page in a second tab',
  ])
  expect(asked.filter(Boolean)).toEqual(['?q=ta', '?q=tab'])
  // Chromium sometimes lists a request as failed after its body was read whole, so the newer one is
  // judged by its lifecycle.
  await marked('search', 'aborted')
  await until(() => aborted.length > 0)
  expect(aborted[0]).toBe('?q=ta')
  await marked('search', 'fulfilled')
  await box.clear()
  await card('Compile the middleware').waitFor()
})

it('renews an expired token, retries a failing server, and keeps text as text', async () => {
  const { url, page, signIn, click, add, card, switchTo, marked, sees } = await open()
  await signIn()
  await Promise.all([page.waitForResponse('**/api/switch'), click('Expire token')])
  const title = '<img src=x onerror=alert(1)> & “quotes”'
  await Promise.all([page.waitForResponse(response => response.status() === 401), add(title)])
  await until(async () => (await titlesOnServer(url)).includes(title))
  expect(await card('quotes').locator('.title').textContent()).toBe(title)

  await switchTo('failing')
  await page.getByRole('searchbox').fill('nothing like it')
  await sees('No task matches')
  await marked('search', 'retry')
})

it('uploads with a progress bar, and can cancel', async () => {
  const { page, signIn, card, click, marked, sees } = await open()
  await signIn()
  const pick = (name, size) =>
    card('Attach a file').getByLabel('Attach').evaluate(chooseFile, { name, size })
  await pick('large.txt', 200_000_000)
  await until(() => page.getByRole('progressbar').evaluate(bar => bar.value > 0 && bar.value < 1))
  await sees('1 in flight')
  await click('Cancel')
  await marked('files', 'aborted')
  await pick('small.txt', 100)
  await marked('files', 'fulfilled')
  await sees('Nothing in flight')
  await card('Attach a file').getByText('small.txt', { exact: true }).waitFor()
})

it('follows the user into a second tab, and shows changes live to someone else', async () => {
  const first = await open()
  await first.signIn()
  const [second, stranger] = [
    await visit(first.profile, first.url),
    await visit(await newProfile(), first.url),
  ]
  await second.sees('Signed in as guest')
  await stranger.sees('3 here')
  await second.click('Suggest')
  await until(async () =>
    (await first.page.getByLabel('New task').inputValue()).startsWith('Expire the token'),
  )
  await first.click('Add')
  await stranger.card('Expire the token', 'To do').waitFor()
  await stranger.sees('Sign in under any name')
})

it('works offline over a reload and in two tabs, settles, and stops a stream', async () => {
  const { url, profile, page } = await open()
  await workOffline(url, page, async () => (await visit(profile, url)).page)
})

it('warns an idle user with a countdown, and signs them out', async () => {
  const [url, profile] = [await startDemo(), await newProfile()]
  await profile.clock.install()
  const { page, signIn, sees } = await visit(profile, url)
  await signIn()
  await page.clock.fastForward(46_000)
  await sees(/Signing you out in \d+ s/)
  await page.mouse.move(5, 5)
  await page.getByText('Signing you out').waitFor({ state: 'detached' })
  await page.clock.fastForward(61_000)
  await sees('Signed out after a minute away')
  await page.clock.fastForward(5000)
  await page.getByText('Signed out after').waitFor({ state: 'detached' })
  expect(await page.getByRole('button', { name: 'Sign in' }).count()).toBe(1)
})

it('records, replays with no request, and exports a file with no token in it', async () => {
  const { url, page, signIn, click, add, card, sees } = await open()
  await signIn()
  await click('Record')
  await add('Recorded')
  await until(async () => (await titlesOnServer(url)).includes('Recorded'))
  await click('Stop')
  const requests = []
  page.on('request', request => requests.push(request.url()))
  await click('Step')
  await card('Recorded').waitFor({ state: 'detached' })
  await click('Play')
  await card('Recorded').waitFor()
  await sees('Ready to replay')
  expect(requests).toEqual([])

  const [download] = await Promise.all([page.waitForEvent('download'), click('Export')])
  const file = Buffer.concat(await (await download.createReadStream()).toArray()).toString()
  expect(file).toContain('Recorded')
  // A temporary id has the same form as a token.
  expect(file).not.toMatch(/(?<!oxide-temp-)[\da-f]{8}-[\da-f]{4}-4/)
})

it('shows real source for each middleware', async () => {
  const { region } = await open()
  const buttons = await region('The code behind it').getByRole('button').all()
  expect(buttons).toHaveLength(11)
  for (const button of buttons) {
    await button.click()
    expect(await region('The code behind it').locator('pre').textContent()).toMatch(
      new RegExp(`= ${await button.textContent()}[(<]`),
    )
  }
})

describe.each(['light', 'dark'])('at phone width, in %s', colorScheme => {
  it('fits, and works by keyboard alone', async () => {
    const { page, card, sees } = await open({ colorScheme, viewport: { width: 340, height: 700 } })
    async function tabTo(name) {
      const focused = () =>
        page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent)
      for (let presses = 0; presses < 80 && (await focused()) !== name; presses++)
        await page.keyboard.press('Tab')
      await page.keyboard.press('Enter')
    }
    await tabTo('Sign in')
    await sees('Signed in as')
    for (const column of ['Doing', 'Done']) await tabTo(`Move to ${column}`)
    await card('Move a task while', 'Done').waitFor()
    const look = () => [
      document.documentElement.scrollWidth,
      getComputedStyle(document.documentElement).backgroundColor,
    ]
    expect(await page.evaluate(look)).toEqual([
      340,
      colorScheme === 'dark' ? 'rgb(21, 19, 18)' : 'rgb(246, 243, 239)',
    ])
  })
})
