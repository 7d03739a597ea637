import { expect, it } from 'vitest'
import { chooseFile, isOurs, startDemo } from '../support/demo.js'
import { workOffline } from '../support/demo-story.js'
import { newFirefoxTab } from '../support/firefox.js'

it(
  'the demo works offline in two tabs, stops a stream, and uploads',
  { timeout: 180_000 },
  async () => {
    const url = await startDemo()
    const page = await newFirefoxTab()
    const logged = []
    page.on('console', message => /error|warn/.test(message.type()) && logged.push(message.text()))
    page.on('pageerror', error => logged.push(error.message))

    await page.goto(url)
    await workOffline(url, page, async () => {
      const second = await page.browser().newPage()
      await second.goto(url)
      return second
    })

    await page.bringToFront()
    await page.$eval('input[type=file]', chooseFile, { name: 'fox.bin', size: 30_000_000 })
    await page.waitForFunction(() => document.querySelector('progress')?.value > 0)
    await page.waitForSelector('[data-lane=files] .fulfilled')
    expect(logged.filter(isOurs)).toEqual([])
  },
)
