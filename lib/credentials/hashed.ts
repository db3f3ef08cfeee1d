import { flag, ignored, integer, optional } from '../ini/properties.js';
import { defineClass, SettingError } from '../ini/schema.js';
import type { ClassSpec } from '../ini/schema.js';
import { readCrypt } from './crypt.js';
import { parseDigestAlgorithm } from './digest-algorithms.js';
import { hashBareDigest, MOST_ITERATIONS, readBareDigest } from './digest.js';
import type { BareDigestSettings } from './digest.js';
import { matcherKind } from './matcher.js';
import type { Matcher } from './matcher.js';
import { matcherOf } from './stored-hash.js';

function hashedMatcherClass(prefix: string, algorithmName?: string): ClassSpec<Matcher> {
  return defineClass({
    names: [`org.apache.shiro.authc.credential.${prefix}CredentialsMatcher`],
    kind: matcherKind,
    help: `Verifies ${algorithmName ?? 'MD5 or SHA'} digests in hex or Base64, salted if the realm gives a salt, and crypt strings.`,
    properties: {
      hashAlgorithmName: {
        ...optional('algorithm', 'The digest, such as SHA-256.', (value) => parseDigestAlgorithm(value.text())),
        default: algorithmName === undefined ? undefined : parseDigestAlgorithm(algorithmName),
        writtenDefault: algorithmName,
      },
      hashIterations: integer('How many times the digest is applied; 0 counts as 1.', 1, 0, MOST_ITERATIONS),
      storedCredentialsHexEncoded: flag('Digests are stored in hex; false means Base64.', true),
      ...ignored(['hashSalted'], 'the realm decides on the salt, as in Shiro; its saltStyle = EXTERNAL salts with the user name'),
    },
    create({ hashAlgorithmName, hashIterations, storedCredentialsHexEncoded }, { name }) {
      if (!hashAlgorithmName) {
        throw new SettingError(`${name} has no hash algorithm`, `add a line such as: ${name}.hashAlgorithmName = SHA-256`);
      }
      const settings: BareDigestSettings = {
        algorithm: hashAlgorithmName,
        iterations: Math.max(1, hashIterations),
        encoding: storedCredentialsHexEncoded ? 'hex' : 'base64',
      };
      // Crypt strings too, so that accounts can move to a stronger hash one at a time.
      return matcherOf(
        (stored) => readBareDigest(stored, settings) ?? readCrypt(stored),
        (password, salt) => hashBareDigest(password, settings, salt),
      );
    },
  });
}

export const hashedMatcherClasses: readonly ClassSpec<Matcher>[] = [
  hashedMatcherClass('Hashed'),
  hashedMatcherClass('Md5', 'MD5'),
  hashedMatcherClass('Sha1', 'SHA-1'),
  hashedMatcherClass('Sha256', 'SHA-256'),
  hashedMatcherClass('Sha384', 'SHA-384'),
  hashedMatcherClass('Sha512', 'SHA-512'),
];
