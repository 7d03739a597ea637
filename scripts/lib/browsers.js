// Finds or installs the browsers that the tests and the benchmark drive.

import { existsSync } from 'node:fs'
import { installSystemPackages } from './install.js'
import { fail, findOnPath } from './shell.js'

const BROWSERS = {
  chromium: {
    setting: 'CHROMIUM_PATH',
    names: ['chromium', 'chromium-browser', 'google-chrome'],
    onMac: '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
    debian: 'chromium',
  },
  firefox: {
    setting: 'FIREFOX_PATH',
    names: ['firefox-esr', 'firefox'],
    onMac: '/Applications/Firefox.app/Contents/MacOS/firefox',
    debian: 'firefox-esr',
  },
}

/** The path of the browser's executable. @param {keyof typeof BROWSERS} name @returns {string} */
export function findBrowser(name) {
  const { setting, names, onMac, debian } = BROWSERS[name]
  const find = () =>
    process.env[setting] ?? [...names.map(findOnPath), onMac].find(path => path && existsSync(path))
  const elsewhere = `On other systems, install it and set ${setting} to its executable.`
  if (!find()) installSystemPackages(name, [debian], elsewhere)
  return find() ?? fail(`${name} is missing. ${elsewhere}`)
}
