import { randomBytes } from 'node:crypto';
import { findDigestAlgorithm } from './digest-algorithms.js';
import { digest, MOST_ITERATIONS } from './digest.js';
import type { DigestSettings } from './digest.js';
import { base64Length, sameBytes } from './stored-hash.js';
import type { StoredHash } from './stored-hash.js';

export const SHIRO1_ITERATIONS = 500_000;
const STRONG_ITERATIONS = 100_000;
const FORM = /^\$shiro1\$([\w-]+)\$(\d{1,9})\$([^$]*)\$([^$]+)$/;

/** Shiro puts the private salt first, and stores only the public one. */
function wholeSalt(publicSalt: Uint8Array, privateSalt?: Uint8Array): Uint8Array {
  return privateSalt ? Buffer.concat([privateSalt, publicSalt]) : publicSalt;
}

/** Reads `$shiro1$ALGORITHM$ITERATIONS$SALT$HASH`. */
export function readShiro1(stored: string, privateSalt?: Uint8Array): StoredHash | undefined {
  const [, name = '', count, salt = '', hash = ''] = FORM.exec(stored) ?? [];
  const algorithm = findDigestAlgorithm(name);
  const iterations = Number(count);
  if (!algorithm || iterations < 1 || iterations > MOST_ITERATIONS) return undefined;
  const saltBytes = base64Length(salt);
  if (Number.isNaN(saltBytes) || base64Length(hash) !== algorithm.bytes) return undefined;
  return {
    strength: iterations >= STRONG_ITERATIONS && saltBytes >= 8 && algorithm.bytes >= 32 ? 'strong' : 'weak',
    async verify(password) {
      const computed = await digest(password, { algorithm, iterations }, wholeSalt(Buffer.from(salt, 'base64'), privateSalt));
      return sameBytes(computed, Buffer.from(hash, 'base64'));
    },
  };
}

export async function hashShiro1(password: string, settings: DigestSettings, privateSalt?: Uint8Array): Promise<string> {
  const salt = randomBytes(16);
  const hash = await digest(password, settings, wholeSalt(salt, privateSalt));
  return ['$shiro1', settings.algorithm.name, settings.iterations, salt.toString('base64'), hash.toString('base64')].join('$');
}
