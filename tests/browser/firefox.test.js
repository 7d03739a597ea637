import { expect, it } from 'vitest'
import { chooseFile, isBrowsersOwn, startDemo } from '../support/demo.js'
import { newFirefoxTab } from '../support/firefox.js'

it(
  'the demo searches, uploads, and flushes its outbox after a reload',
  { timeout: 180_000 },
  async () => {
    const url = await startDemo()
    const page = await newFirefoxTab()
    const logged = []
    page.on('console', message => /error|warn/.test(message.type()) && logged.push(message.text()))
    page.on('pageerror', error => logged.push(error.message))
    const sees = text =>
      page.waitForFunction(
        text => document.body.innerText.includes(text),
        { timeout: 60_000 },
        text,
      )
    const click = text =>
      page
        .locator(`::-p-xpath(//*[self::button or self::label][normalize-space()="${text}"])`)
        .click()

    await page.goto(url)
    await sees('Compile the middleware')
    await click('Sign in')
    await sees('Signed in as guest')

    await page.$eval('input[type=file]', chooseFile, { name: 'fox.bin', size: 30_000_000 })
    await page.waitForFunction(() => document.querySelector('progress')?.value > 0)
    await page.waitForSelector('[data-lane=files] .fulfilled')

    await click('unreachable')
    await sees('Reconnecting')
    await page.type('[aria-label="New task"]', 'From Firefox\n')
    await sees('Offline')
    await page.reload()
    await sees('From Firefox')
    await click('normal')
    await sees('Nothing is waiting')

    await page.type('[type=search]', 'firefox')
    await page.waitForFunction(() => document.querySelectorAll('.card').length === 1)
    expect(await page.$eval('.card', card => card.ariaLabel)).toBe('From Firefox')
    expect(logged.filter(text => !isBrowsersOwn(text))).toEqual([])
  },
)
