import { setTimeout as sleep } from 'node:timers/promises';

/** Heap and array buffers that survive collection. Needs --expose-gc. */
export async function liveBytes() {
  // Buffers are freed, and finalizers run, only after the collection that finds them dead.
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc();
    await sleep(20);
  }
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}
