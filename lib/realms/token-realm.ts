import { hash } from 'node:crypto';
import { simpleMatcherClass } from '../credentials/simple.js';
import { map, secret } from '../ini/properties.js';
import { defineClass, SettingError } from '../ini/schema.js';
import { splitList } from '../ini/split.js';
import { didYouMean } from '../ini/suggest.js';
import { realmKind } from './configured-realm.js';

export const tokenRealmClass = defineClass({
  names: ['TokenRealm'],
  kind: realmKind,
  help: 'API tokens for authcBearer, kept as SHA-256 digests. A token must be long and random, since the digest is fast.',
  properties: {
    hashes: secret(
      map('By client name, the hex SHA-256 of its token; several, separated by commas, while one replaces another.'),
    ),
    roles: map('By client name, its roles.'),
  },
  create({ hashes, roles }, context) {
    const owners = new Map<string, string>();
    for (const [name, digests] of hashes) {
      for (const digest of splitList(digests.toLowerCase())) {
        if (!/^[\da-f]{64}$/.test(digest)) {
          throw new SettingError(
            `the hash for "${name}" is not 64 hex digits`,
            'make it with: printf %s "$TOKEN" | sha256sum',
            'hashes',
          );
        }
        if (owners.has(digest)) {
          throw new SettingError(
            `"${name}" has the same token as "${owners.get(digest)}"`,
            'give each a token of its own',
            'hashes',
          );
        }
        owners.set(digest, name);
      }
    }
    const stray = [...roles.keys()].find((name) => !hashes.has(name));
    if (stray !== undefined) {
      throw new SettingError(
        `"${stray}" has roles but no token`,
        didYouMean(stray, hashes.keys(), `add ${context.name}.hashes[${stray}]`),
        'roles',
      );
    }
    const granted = new Map(Array.from(roles, ([name, list]) => [name, splitList(list)]));
    return {
      name: context.name,
      tokensOnly: true,
      matcher: simpleMatcherClass.create({}, context),
      realm: {
        // The digests stand in for a password, so that replacing a token closes the streams that it opened.
        findAccount: (name) => (hashes.has(name) ? { name, password: hashes.get(name) } : undefined),
        findGrants: (name) => ({ roles: granted.get(name) }),
        findTokenOwner: (token) => owners.get(hash('sha256', token)),
      },
    };
  },
});
