import { randomBytes } from 'node:crypto';
import type { Argon2Parameters } from './hash-job.js';
import { runHash } from './run-hash.js';
import { base64Length, sameBytes } from './stored-hash.js';
import type { StoredHash } from './stored-hash.js';

const SHIRO_DEFAULTS: Argon2Parameters = {
  variant: 'argon2id',
  version: 19,
  passes: 1,
  memoryKiB: 65_536,
  lanes: 4,
  outputBytes: 32,
};
const MOST_MEMORY_KIB = 262_144;
const MOST_LANES = 64;
/** Work is memory times passes. */
const MOST_WORK = 16 * MOST_MEMORY_KIB;
const STRONG_WORK = 32_768;

// Shiro writes t, m, p where other tools write m, t, p. A string with no version is version 16.
const FORM = /^(?:\$shiro2)?\$(argon2(?:id|i|d))(?:\$v=(16|19))?\$((?:[mtp]=\d{1,9},){2}[mtp]=\d{1,9})\$([^$]+)\$([^$]+)$/;

/** NaN when it is missing. */
function cost(costs: string, name: string): number {
  const at = costs.indexOf(name);
  return at < 0 ? NaN : parseInt(costs.slice(at + 2), 10);
}

function withinLimits({ passes, memoryKiB, lanes, outputBytes }: Argon2Parameters, saltBytes: number): boolean {
  return (
    lanes >= 1 &&
    lanes <= MOST_LANES &&
    memoryKiB >= 8 * lanes &&
    memoryKiB <= MOST_MEMORY_KIB &&
    passes >= 1 &&
    passes * memoryKiB <= MOST_WORK &&
    saltBytes >= 8 &&
    saltBytes <= 128 &&
    outputBytes >= 16 &&
    outputBytes <= 128
  );
}

/** Reads `$argon2id$v=19$m=...,t=...,p=...$SALT$HASH`, with or without `$shiro2` before it. */
export function readArgon2(stored: string): StoredHash | undefined {
  const [, variant, version, costs = '', salt = '', hash = ''] = FORM.exec(stored) ?? [];
  if (variant === undefined) return undefined;
  const parameters: Argon2Parameters = {
    variant: variant as Argon2Parameters['variant'],
    version: version === '19' ? 19 : 16,
    passes: cost(costs, 't'),
    memoryKiB: cost(costs, 'm'),
    lanes: cost(costs, 'p'),
    outputBytes: base64Length(hash),
  };
  if (!withinLimits(parameters, base64Length(salt))) return undefined;
  return {
    strength: parameters.passes * parameters.memoryKiB >= STRONG_WORK ? 'strong' : 'weak',
    async verify(password) {
      const computed = await runHash({ scheme: 'argon2', ...parameters, password, salt: Buffer.from(salt, 'base64') });
      return sameBytes(computed, Buffer.from(hash, 'base64'));
    },
  };
}

export async function hashArgon2(password: string): Promise<string> {
  const { variant, version, passes, memoryKiB, lanes } = SHIRO_DEFAULTS;
  const salt = randomBytes(16);
  const hash = await runHash({ scheme: 'argon2', ...SHIRO_DEFAULTS, password, salt });
  const encoded = [salt, hash].map((bytes) => bytes.toString('base64').replaceAll('=', ''));
  return ['$shiro2', variant, `v=${version}`, `t=${passes},m=${memoryKiB},p=${lanes}`, ...encoded].join('$');
}
