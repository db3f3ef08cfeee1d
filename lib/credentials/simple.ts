import { createHash } from 'node:crypto';
import { defineClass } from '../ini/schema.js';
import type { ClassSpec } from '../ini/schema.js';
import { hashArgon2 } from './argon2.js';
import { isCryptString, readCrypt } from './crypt.js';
import { matcherKind } from './matcher.js';
import type { Matcher } from './matcher.js';
import { matcherOf, sameBytes } from './stored-hash.js';
import type { StoredHash } from './stored-hash.js';

/** Digests are of one length, so comparing them hides the password's. UTF-16 keeps lone surrogates apart. */
function fingerprint(text: string): Buffer {
  return createHash('sha256').update(text, 'utf16le').digest();
}

function readPlain(stored: string): StoredHash | undefined {
  if (stored === '') return undefined;
  return { strength: 'plain', verify: (password) => Promise.resolve(sameBytes(fingerprint(password), fingerprint(stored))) };
}

export const simpleMatcherClass: ClassSpec<Matcher> = defineClass({
  names: ['org.apache.shiro.authc.credential.SimpleCredentialsMatcher'],
  kind: matcherKind,
  help: 'Verifies a crypt string as a hash, and compares anything else as plain text. The default of every realm.',
  properties: {},
  create: () => matcherOf((stored) => (isCryptString(stored) ? readCrypt(stored) : readPlain(stored)), hashArgon2),
});
