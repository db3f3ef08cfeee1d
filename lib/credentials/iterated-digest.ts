import { createHash, hash } from 'node:crypto';
import { sha256Rounds } from './sha256-rounds.js';

/** Shiro's SimpleHash: the digest of salt and password, then of each result in turn, `iterations` digests in all. */
export function iteratedDigest(algorithm: string, password: string, salt: Uint8Array, iterations: number): Buffer {
  let digest: Buffer = createHash(algorithm).update(salt).update(password).digest();
  if (algorithm === 'sha256') return sha256Rounds(digest, iterations - 1);
  for (let round = 1; round < iterations; round++) digest = hash(algorithm, digest, 'buffer');
  return digest;
}
