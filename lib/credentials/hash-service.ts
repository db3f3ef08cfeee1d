import { bytes, child, flag, ignored, integer, map, optional, parsed, parseInteger, secret } from '../ini/properties.js';
import { defineClass, kind, SettingError } from '../ini/schema.js';
import type { BuildContext, ClassSpec } from '../ini/schema.js';
import { parseDigestAlgorithm } from './digest-algorithms.js';
import type { DigestAlgorithm } from './digest-algorithms.js';
import { MOST_ITERATIONS } from './digest.js';
import type { DigestSettings } from './digest.js';
import { SHIRO1_ITERATIONS } from './shiro1.js';
import { base64Length } from './stored-hash.js';

export interface HashService extends DigestSettings {
  readonly privateSalt: Uint8Array | undefined;
  readonly generatePublicSalt: boolean;
  /** What new hashes are made with, unless a hash format says otherwise. */
  readonly preferred: 'argon2' | 'bcrypt' | 'digest';
}

const hashServiceKind = kind<HashService>('hashService');
const ITERATIONS_KEY = 'SimpleHash.iterations';
const SECRET_SALT_KEY = 'SimpleHash.secretSalt';

export const randomNumberGeneratorClass: ClassSpec<object> = defineClass({
  names: ['org.apache.shiro.crypto.SecureRandomNumberGenerator'],
  kind: kind<object>('randomNumberGenerator'),
  help: 'Has no effect: a new salt is always 16 random bytes from the operating system.',
  properties: ignored(['defaultNextBytesSize', 'secureRandom', 'seed'], 'a new salt is always 16 random bytes'),
  create: () => ({}),
});

function parseAnyAlgorithm(name: string): DigestAlgorithm | 'argon2' | 'bcrypt' {
  if (/^argon2(id|i|d)?$/i.test(name)) return 'argon2';
  if (/^(2[aby]?|bcrypt)$/i.test(name)) return 'bcrypt';
  try {
    return parseDigestAlgorithm(name);
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new SettingError(error.message, `${error.mend}, argon2id, 2y`);
  }
}

/** Shiro 2 moved the iterations and the private salt into a map. */
function readParameters(parameters: ReadonlyMap<string, string>, context: BuildContext): Partial<HashService> {
  if ([...parameters.keys()].some((key) => key !== ITERATIONS_KEY && key !== SECRET_SALT_KEY)) {
    const message = `only the parameters ${ITERATIONS_KEY} and ${SECRET_SALT_KEY} have an effect`;
    context.warn('unused-hash-parameter', message, 'remove the others: a crypt string carries its own costs', 'parameters');
  }
  const count = parameters.get(ITERATIONS_KEY);
  const salt = parameters.get(SECRET_SALT_KEY);
  if (salt !== undefined && !(base64Length(salt) > 0)) {
    throw new SettingError(`${SECRET_SALT_KEY} is not Base64`, 'write the private salt in Base64', 'parameters');
  }
  try {
    return {
      iterations: count === undefined ? undefined : parseInteger(count, 1, MOST_ITERATIONS),
      privateSalt: salt === undefined ? undefined : Buffer.from(salt, 'base64'),
    };
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new SettingError(`${ITERATIONS_KEY}: ${error.message}`, error.mend, 'parameters');
  }
}

function serviceClass(defaults: { algorithm: string; iterations: number; generatePublicSalt: boolean }): ClassSpec<HashService> {
  return defineClass({
    names: ['org.apache.shiro.crypto.hash.DefaultHashService'],
    kind: hashServiceKind,
    help: 'Holds the private salt, and says how bare digests and new hashes are made.',
    properties: {
      hashAlgorithmName: parsed('algorithm', 'The digest (Shiro 1).', defaults.algorithm, parseDigestAlgorithm),
      hashIterations: integer('How many times the digest is applied (Shiro 1).', defaults.iterations, 0, MOST_ITERATIONS),
      privateSalt: bytes('A secret put before the salt of every $shiro1$ hash (Shiro 1).'),
      generatePublicSalt: flag(
        'Must be false for bare digests, which cannot carry a salt (Shiro 1).',
        defaults.generatePublicSalt,
      ),
      randomNumberGenerator: child(randomNumberGeneratorClass, 'Has no effect (Shiro 1).'),
      defaultAlgorithmName: optional('algorithm', 'argon2id, 2y or a digest (Shiro 2).', (value) =>
        parseAnyAlgorithm(value.text()),
      ),
      parameters: secret(map(`${ITERATIONS_KEY}, and ${SECRET_SALT_KEY} in Base64 (Shiro 2).`)),
    },
    create(settings, context): HashService {
      const named = settings.defaultAlgorithmName;
      const { iterations = Math.max(1, settings.hashIterations), privateSalt = settings.privateSalt } = readParameters(
        settings.parameters,
        context,
      );
      const wantsDigest =
        named !== undefined ||
        privateSalt !== undefined ||
        settings.parameters.has(ITERATIONS_KEY) ||
        context.isSet('hashAlgorithmName') ||
        context.isSet('hashIterations');
      const otherwise = wantsDigest ? 'digest' : 'argon2';
      return {
        algorithm: typeof named === 'object' ? named : settings.hashAlgorithmName,
        iterations,
        privateSalt,
        generatePublicSalt: settings.generatePublicSalt,
        preferred: typeof named === 'string' ? named : otherwise,
      };
    },
  });
}

// In Shiro 1 a service that the file makes has other defaults than the one inside a DefaultPasswordService.
export const hashServiceClass = serviceClass({ algorithm: 'SHA-512', iterations: 1, generatePublicSalt: false });
export const innerHashServiceClass = serviceClass({
  algorithm: 'SHA-256',
  iterations: SHIRO1_ITERATIONS,
  generatePublicSalt: true,
});
