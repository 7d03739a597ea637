import { defineConfig } from 'vitest/config'

const project = (name, test) => ({
  test: {
    name,
    include: [`tests/${name}/**/*.test.js`],
    setupFiles: ['tests/support/setup.js'],
    // Node loads the built package itself, as it would from node_modules.
    server: { deps: { external: [/\/pkg\//] } },
    ...test,
  },
})

const BROWSER = { testTimeout: 90_000, hookTimeout: 90_000, fileParallelism: false }

export default defineConfig({
  test: {
    projects: [
      project('node', { testTimeout: 30_000, execArgv: ['--expose-gc'] }),
      project('browser', BROWSER),
      // A private window keeps its storage in memory, and so behaves differently.
      project('private', {
        ...BROWSER,
        include: [
          'tests/browser/{session,session-cookies,session-formats,outbox,formats,large-values}.test.js',
        ],
        provide: { isPrivate: true },
      }),
      project('install', { testTimeout: 1_200_000, hookTimeout: 1_200_000 }),
    ],
  },
})
