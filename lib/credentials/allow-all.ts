import { defineClass } from '../ini/schema.js';
import type { ClassSpec } from '../ini/schema.js';
import { hashArgon2 } from './argon2.js';
import { matcherKind } from './matcher.js';
import type { Matcher } from './matcher.js';

export const allowAllMatcherClass: ClassSpec<Matcher> = defineClass({
  names: ['org.apache.shiro.authc.credential.AllowAllCredentialsMatcher'],
  kind: matcherKind,
  help: 'Accepts any password for a known user. For testing only.',
  properties: {},
  create(_settings, context): Matcher {
    context.warn(
      'any-password',
      `${context.name} accepts any password, so a user's name is enough to log in`,
      'remove it, and store hashes made by `shiro-gateway hash`',
    );
    return { matches: () => Promise.resolve(true), strength: () => 'plain', hash: hashArgon2 };
  },
});
