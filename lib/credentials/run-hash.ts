import { availableParallelism } from 'node:os';
import type { HashJob } from './hash-job.js';
import { iteratedDigest } from './iterated-digest.js';
import { WorkerPool } from './worker-pool.js';

const workers = Math.min(4, Math.max(1, availableParallelism() - 1));
export const POOL_LIMITS = { workers, waiting: 32 * workers };

/** A millisecond or two: not worth a thread, or a wait behind slow hashes. */
const MOST_INLINE_ITERATIONS = 1024;

// One for the process, so that more realms or a reload do not multiply the threads and the queue.
const pool = new WorkerPool<HashJob, Uint8Array>(new URL('./hash-worker.js', import.meta.url), POOL_LIMITS);

/** Rejects with UnavailableError when the queue is full or the thread dies. */
export async function runHash(job: HashJob): Promise<Buffer> {
  if (job.scheme === 'digest' && job.iterations <= MOST_INLINE_ITERATIONS) {
    return iteratedDigest(job.algorithm, job.password, job.salt, job.iterations);
  }
  return Buffer.from(await pool.run(job));
}
