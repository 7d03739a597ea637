// For a process of its own, run with --expose-gc. Import it before the first factory is called.

let memory
WebAssembly.Instance = new Proxy(WebAssembly.Instance, {
  construct(real, args) {
    const instance = new real(...args)
    memory = instance.exports.memory
    return instance
  },
})

export const turn = () => new Promise(resolve => setTimeout(resolve))

export async function memoryInUse() {
  for (let round = 0; round < 3; round++) await turn().then(() => globalThis.gc())
  return { wasm: memory.buffer.byteLength, heap: process.memoryUsage().heapUsed }
}
