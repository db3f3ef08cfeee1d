import { parseArgs } from 'node:util';
import { hashArgon2 } from '../credentials/argon2.js';
import { BCRYPT_COST, BCRYPT_PASSWORD_BYTES, hashBcrypt } from '../credentials/bcrypt.js';
import { parseDigestAlgorithm } from '../credentials/digest-algorithms.js';
import { hashBareDigest, MOST_ITERATIONS } from '../credentials/digest.js';
import type { DigestSettings } from '../credentials/digest.js';
import { hashShiro1, SHIRO1_ITERATIONS } from '../credentials/shiro1.js';
import { parseBytes, parseChoice, parseInteger } from '../ini/properties.js';
import { SettingError } from '../ini/schema.js';
import { UsageError } from './command.js';
import type { Command } from './command.js';
import { readNewPassword } from './password-prompt.js';

const help = `Usage: shiro-gateway hash [options]

Asks for a password, or reads one from a pipe, and prints a value to paste into [users].

Options:
  --format FORMAT       argon2 (the default), bcrypt, shiro1, hex or base64
  --cost N              bcrypt: ${BCRYPT_COST.least} to ${BCRYPT_COST.most} (default ${BCRYPT_COST.usual})
  --algorithm NAME      shiro1, hex, base64: MD5, SHA-1, SHA-256 (the default), SHA-384, SHA-512...
  --iterations N        shiro1 (default ${SHIRO1_ITERATIONS}); hex, base64 (default 1)
  --private-salt BYTES  shiro1: the hash service's privateSalt, in Base64 or as 0x and hex
  --salt TEXT           hex, base64: the salt, which under saltStyle = EXTERNAL is the user name

Examples:
  shiro-gateway hash
  shiro-gateway hash --format bcrypt < password.txt
  shiro-gateway hash --format hex --algorithm MD5 --iterations 2 --salt carol
`;

const TEXT = { type: 'string' } as const;
const OPTIONS = { format: TEXT, cost: TEXT, algorithm: TEXT, iterations: TEXT, 'private-salt': TEXT, salt: TEXT };
type Option = keyof typeof OPTIONS;
type Flags = Partial<Record<Option, string>>;
type Hasher = (password: string) => Promise<string>;

const FORMATS = ['argon2', 'bcrypt', 'shiro1', 'hex', 'base64'] as const;
type Format = (typeof FORMATS)[number];

const APPLIES_TO: Record<Option, readonly Format[]> = {
  format: FORMATS,
  cost: ['bcrypt'],
  algorithm: ['shiro1', 'hex', 'base64'],
  iterations: ['shiro1', 'hex', 'base64'],
  'private-salt': ['shiro1'],
  salt: ['hex', 'base64'],
};

/** Reads a flag with the parser of the matching INI property. */
function read<T>(flags: Flags, option: Option, parse: (text: string) => T): T | undefined {
  const text = flags[option];
  try {
    return text === undefined ? undefined : parse(text);
  } catch (error) {
    throw error instanceof SettingError ? new UsageError(`--${option}: ${error.message}; ${error.mend}`) : error;
  }
}

function digestSettings(flags: Flags, usualIterations: number): DigestSettings {
  return {
    algorithm: read(flags, 'algorithm', parseDigestAlgorithm) ?? parseDigestAlgorithm('SHA-256'),
    iterations: read(flags, 'iterations', (text) => parseInteger(text, 1, MOST_ITERATIONS)) ?? usualIterations,
  };
}

function bcryptHasher(flags: Flags): Hasher {
  const cost = read(flags, 'cost', (text) => parseInteger(text, BCRYPT_COST.least, BCRYPT_COST.most));
  return (password) => {
    if (Buffer.byteLength(password) <= BCRYPT_PASSWORD_BYTES) return hashBcrypt(password, cost);
    throw new UsageError(
      `bcrypt would ignore all but the first ${BCRYPT_PASSWORD_BYTES} bytes; shorten the password, or use argon2`,
    );
  };
}

function chooseHasher(flags: Flags): Hasher {
  const format = read(flags, 'format', (text) => parseChoice(text, FORMATS)) ?? 'argon2';
  const stray = (Object.keys(flags) as Option[]).find((option) => !APPLIES_TO[option].includes(format));
  if (stray) throw new UsageError(`--${stray} does not apply to ${format}; it needs --format ${APPLIES_TO[stray].join(' or ')}`);
  if (format === 'argon2') return hashArgon2;
  if (format === 'bcrypt') return bcryptHasher(flags);
  if (format === 'shiro1') {
    const settings = digestSettings(flags, SHIRO1_ITERATIONS);
    const privateSalt = read(flags, 'private-salt', parseBytes);
    return (password) => hashShiro1(password, settings, privateSalt);
  }
  const settings = { ...digestSettings(flags, 1), encoding: format };
  return (password) => hashBareDigest(password, settings, flags.salt);
}

export const command: Command = {
  help,
  async run(args) {
    // Positionals are let through because parseArgs would repeat one, probably a password, in its error.
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    if (positionals.length > 0) {
      throw new UsageError(
        "a password is not taken as an argument, where the shell's history would keep it; type it at the prompt, or pipe it",
      );
    }
    const hash = chooseHasher(values);
    const stored = await hash(await readNewPassword());
    // In [users] a comma ends the password, unless it is quoted.
    process.stdout.write(stored.includes(',') ? `"${stored}"\n` : `${stored}\n`);
    return 0;
  },
};
