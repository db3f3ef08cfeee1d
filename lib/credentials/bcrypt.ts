import { randomBytes } from 'node:crypto';
import { runHash } from './run-hash.js';
import { sameBytes } from './stored-hash.js';
import type { StoredHash } from './stored-hash.js';

/** `usual` is Shiro's default, and the least that counts as strong. */
export const BCRYPT_COST = { least: 4, usual: 10, most: 16 } as const;
/** bcrypt ignores whatever follows. */
export const BCRYPT_PASSWORD_BYTES = 72;

// 2a, 2b and 2y name one algorithm. 2x marks the output of a faulty implementation.
const FORM = /^(?:\$shiro2)?\$2[aby]\$(\d\d)\$([./A-Za-z0-9]{22})([./A-Za-z0-9]{31})$/;
const BCRYPT_DIGITS = './ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';
const BASE64_DIGITS = `${BCRYPT_DIGITS.slice(2)}+/`;

function decode(text: string): Buffer {
  return Buffer.from([...text].map((digit) => BASE64_DIGITS[BCRYPT_DIGITS.indexOf(digit)]).join(''), 'base64');
}

async function bcrypt(password: string, cost: number, salt: Uint8Array): Promise<string> {
  return (await runHash({ scheme: 'bcrypt', password, cost, salt })).toString();
}

/** Reads `$2y$COST$SALTHASH`, with or without `$shiro2` before it. */
export function readBcrypt(stored: string): StoredHash | undefined {
  const [, digits, salt = '', hash = ''] = FORM.exec(stored) ?? [];
  const cost = Number(digits);
  if (!(cost >= BCRYPT_COST.least && cost <= BCRYPT_COST.most)) return undefined;
  return {
    strength: cost >= BCRYPT_COST.usual ? 'strong' : 'weak',
    async verify(password) {
      const computed = await bcrypt(password, cost, decode(salt));
      return sameBytes(decode(computed.slice(-hash.length)), decode(hash));
    },
  };
}

export async function hashBcrypt(password: string, cost: number = BCRYPT_COST.usual): Promise<string> {
  return `$shiro2${await bcrypt(password, cost, randomBytes(16))}`;
}
