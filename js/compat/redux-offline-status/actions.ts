export const ONLINE = 'ONLINE'
export const OFFLINE = 'OFFLINE'

export const setOnline = (): { type: typeof ONLINE } => ({ type: ONLINE })
export const setOffline = (): { type: typeof OFFLINE } => ({ type: OFFLINE })
