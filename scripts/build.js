// `npm run build`. With `-- --quick` it skips wasm-opt, and keeps function names for profiles.

import { build } from './lib/build.js'

await build({ optimise: !process.argv.includes('--quick') })
