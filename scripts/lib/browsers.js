// Finds or installs the browsers that the tests and the benchmark drive.

import { existsSync, readdirSync } from 'node:fs'
import { canInstallSystemPackages, installSystemPackages } from './install.js'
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

/**
 * The path of WebKitGTK's browser, which WebDriver drives. Only Linux has one, so elsewhere this
 * gives `undefined`, unless it is CI. @returns {string | undefined}
 */
export function findWebKit() {
  const find = () => {
    if (!findOnPath('WebKitWebDriver') || !findOnPath('xvfb-run')) return undefined
    const folders = readdirSync('/usr/lib').map(folder => `/usr/lib/${folder}`)
    const paths = ['4.1', '4.0'].flatMap(api =>
      folders.map(it => `${it}/webkit2gtk-${api}/MiniBrowser`),
    )
    return process.env.WEBKIT_PATH ?? paths.find(path => existsSync(path))
  }
  const elsewhere = 'On other systems, install WebKitWebDriver and set WEBKIT_PATH to MiniBrowser.'
  if (!find() && (process.env.CI || canInstallSystemPackages()))
    installSystemPackages('WebKit', ['webkit2gtk-driver', 'xvfb', 'xauth'], elsewhere)
  return find() ?? (process.env.CI ? fail(`WebKit is missing. ${elsewhere}`) : undefined)
}
