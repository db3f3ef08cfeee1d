import type { DigestAlgorithm } from './digest-algorithms.js';
import { runHash } from './run-hash.js';
import { base64Length, sameBytes } from './stored-hash.js';
import type { StoredHash } from './stored-hash.js';

/** Ten times Shiro 1's default. */
export const MOST_ITERATIONS = 5_000_000;

export interface DigestSettings {
  readonly algorithm: DigestAlgorithm;
  readonly iterations: number;
}

/** A digest stored with no prefix, so that only the configuration says how it was made. */
export interface BareDigestSettings extends DigestSettings {
  readonly encoding: 'hex' | 'base64';
}

export function digest(
  password: string,
  { algorithm, iterations }: DigestSettings,
  salt: Uint8Array | string = '',
): Promise<Buffer> {
  return runHash({ scheme: 'digest', algorithm: algorithm.nodeName, iterations, password, salt: Buffer.from(salt) });
}

export function readBareDigest(stored: string, settings: BareDigestSettings): StoredHash | undefined {
  const { algorithm, encoding } = settings;
  const wellFormed =
    encoding === 'hex'
      ? stored.length === 2 * algorithm.bytes && /^[0-9a-f]+$/i.test(stored)
      : base64Length(stored) === algorithm.bytes;
  if (!wellFormed) return undefined;
  return {
    strength: 'weak',
    verify: async (password, salt) => sameBytes(await digest(password, settings, salt), Buffer.from(stored, encoding)),
  };
}

export async function hashBareDigest(
  password: string,
  settings: BareDigestSettings,
  salt?: Uint8Array | string,
): Promise<string> {
  return (await digest(password, settings, salt)).toString(settings.encoding);
}
