import { JSDOM } from 'jsdom'
import { onTestFinished, vi } from 'vitest'

/** Makes a jsdom page's window, document and localStorage the globals, for one test. */
export function stubPage(url = 'http://localhost/') {
  const { window } = new JSDOM('', { url, pretendToBeVisual: true })
  for (const name of ['window', 'document', 'localStorage']) vi.stubGlobal(name, window[name])
  onTestFinished(() => window.close())
  return window
}
