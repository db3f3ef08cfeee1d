import { timingSafeEqual } from 'node:crypto';
import type { Matcher, Strength } from './matcher.js';

/** A stored value that has been recognised. Making one is cheap: decoding and hashing wait for `verify`. */
export interface StoredHash {
  readonly strength: Exclude<Strength, 'unusable'>;
  /** `salt` is the one that the realm keeps apart; crypt strings carry their own and ignore it. */
  verify(password: string, salt?: Uint8Array | string): Promise<boolean>;
}

/** `read` gives `undefined` for a value that nothing can match, so `matches` and `strength` cannot disagree. */
export function matcherOf(read: (stored: string) => StoredHash | undefined, hash: Matcher['hash']): Matcher {
  return {
    async matches(password, stored) {
      const known = password === '' ? undefined : read(stored.password);
      return known !== undefined && (await known.verify(password, stored.salt));
    },
    strength: (stored) => read(stored)?.strength ?? 'unusable',
    hash,
  };
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && timingSafeEqual(a, b);
}

/** How many bytes the text decodes to, or NaN if it is not Base64. Padding is optional. */
export function base64Length(text: string): number {
  return /^[A-Za-z0-9+/]*={0,2}$/.test(text) ? Buffer.byteLength(text, 'base64') : NaN;
}
