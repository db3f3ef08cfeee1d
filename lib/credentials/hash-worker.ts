import { constants, getPriority, setPriority } from 'node:os';
import { parentPort } from 'node:worker_threads';
import type { HashJob } from './hash-job.js';
import { iteratedDigest } from './iterated-digest.js';

/** Enough for proxying to win a contended core, while logins keep about a tenth of it. */
const NICENESS = 10;
const ARGON2_VARIANTS = { argon2d: 0, argon2i: 1, argon2id: 2 } as const;

function yieldToProxying(): void {
  // Only Linux keeps a priority for each thread: elsewhere this would slow the whole process.
  if (process.platform !== 'linux') return;
  try {
    setPriority(Math.min(getPriority() + NICENESS, constants.priority.PRIORITY_LOW));
  } catch {
    // A sandbox may forbid it, and hashing works all the same.
  }
}

async function compute(job: HashJob): Promise<Uint8Array> {
  switch (job.scheme) {
    case 'digest':
      return iteratedDigest(job.algorithm, job.password, job.salt, job.iterations);
    case 'bcrypt': {
      const { hashSync } = await import('@node-rs/bcrypt');
      // The library writes 2b, and Shiro 2y; they are one algorithm.
      return Buffer.from(hashSync(Buffer.from(job.password), job.cost, Buffer.from(job.salt)).replace('$2b$', () => '$2y$'));
    }
    case 'argon2': {
      const { hashRawSync } = await import('@node-rs/argon2');
      return hashRawSync(Buffer.from(job.password), {
        algorithm: ARGON2_VARIANTS[job.variant],
        version: job.version === 16 ? 0 : 1,
        timeCost: job.passes,
        memoryCost: job.memoryKiB,
        parallelism: job.lanes,
        outputLen: job.outputBytes,
        salt: job.salt,
      });
    }
  }
}

yieldToProxying();
parentPort?.on('message', (job: HashJob) => {
  compute(job).then(
    (result) => parentPort?.postMessage(result),
    (error: unknown) => {
      // Thrown outside the promise, so that it ends this worker whatever --unhandled-rejections says.
      process.nextTick(() => {
        throw error;
      });
    },
  );
});
