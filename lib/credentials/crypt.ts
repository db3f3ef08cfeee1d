import { readArgon2 } from './argon2.js';
import { readBcrypt } from './bcrypt.js';
import { readShiro1 } from './shiro1.js';
import type { StoredHash } from './stored-hash.js';

/** Ours, then those of crypt(3), htpasswd, passlib and phpass. */
const MODULAR_PREFIX = /^\$(?:shiro\d|2[abxy]?|argon2[a-z]*|[13567]|g?y|apr1|md5|sha1|scrypt|pbkdf2[\w-]*|bcrypt[\w-]*|[PHS])\$/i;
/** As LDAP, htpasswd and Spring Security write them. */
const BRACED_PREFIX = /^\{(?:s?sha(?:-?\d+)?|s?md5|[bs]?crypt|argon2|pbkdf2[\w-]*)\}/i;

/**
 * Whether the text announces itself as a hash, even a damaged one or one of a scheme that we cannot verify.
 * Such text is never compared as a password, or anyone who saw the hash could log in with it.
 */
export function isCryptString(text: string): boolean {
  return MODULAR_PREFIX.test(text) || BRACED_PREFIX.test(text);
}

/** `undefined` if it is malformed, beyond the cost limits or of another scheme. Only `$shiro1$` has a private salt. */
export function readCrypt(stored: string, privateSalt?: Uint8Array): StoredHash | undefined {
  return stored.startsWith('$shiro1$') ? readShiro1(stored, privateSalt) : (readArgon2(stored) ?? readBcrypt(stored));
}
