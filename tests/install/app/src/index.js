import { run } from '../run.mjs'

run(new URLSearchParams(location.search).get('api')).then(greeting => (document.title = greeting))
