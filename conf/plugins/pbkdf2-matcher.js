// Passwords stored as Django does: pbkdf2_sha256$ITERATIONS$SALT$BASE64
//
//   pbkdf2 = ./pbkdf2-matcher.js
//   iniRealm.credentialsMatcher = $pbkdf2
import { pbkdf2, randomBytes, timingSafeEqual } from 'node:crypto';
import { promisify } from 'node:util';

const derive = (password, salt, iterations) => promisify(pbkdf2)(password, salt, iterations, 32, 'sha256');

/** @type {import('shiro-gateway').Plugin<{ iterations: number }>} */
export default {
  kind: 'credentialsMatcher',
  properties: { iterations: 600_000 },
  create: ({ iterations }) => ({
    async matches(password, stored) {
      const [, rounds, salt, digest] = /^pbkdf2_sha256\$([1-9]\d{0,6})\$([^$]+)\$([\w+/]{43}=)$/.exec(stored.password) ?? [];
      return digest !== undefined && timingSafeEqual(await derive(password, salt, Number(rounds)), Buffer.from(digest, 'base64'));
    },
    async hash(password) {
      const salt = randomBytes(12).toString('hex');
      return `pbkdf2_sha256$${iterations}$${salt}$${(await derive(password, salt, iterations)).toString('base64')}`;
    },
  }),
};
