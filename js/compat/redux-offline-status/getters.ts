export const isOffline = (state: { offline: boolean }): boolean => state.offline
