export { offline, replay } from 'redux-oxide'
