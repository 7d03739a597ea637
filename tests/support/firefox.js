import puppeteer from 'puppeteer-core'
import { onTestFinished } from 'vitest'
import { findBrowser } from '../../scripts/lib/browsers.js'

/** A blank tab of a Firefox that closes when the test ends. */
export async function newFirefoxTab() {
  const executablePath = findBrowser('firefox')
  const browser = await puppeteer.launch({ browser: 'firefox', executablePath })
  onTestFinished(() => browser.close())
  return browser.newPage()
}
