import { simpleMatcherClass } from '../credentials/simple.js';
import type { Matcher, StoredPassword } from '../credentials/matcher.js';
import type { Awaitable } from '../http/timeout.js';
import { child, ignored } from '../ini/properties.js';
import { kind } from '../ini/schema.js';
import type { BuildContext, Settings } from '../ini/schema.js';
import type { Roster } from './roster.js';

export interface Account extends Partial<StoredPassword> {
  /** The one spelling by which the app and the sessions know this person. */
  readonly name: string;
  /** A locked account cannot log in, and its sessions end. */
  readonly locked?: boolean;
}

export interface Grants {
  readonly roles?: readonly string[];
  /** Beyond those that [roles] gives to the roles. */
  readonly permissions?: readonly string[];
}

/** A place where users live. A method that throws or takes too long makes a 503, never a login. */
export interface Realm {
  /** Called with the name as typed at a login, and later with `Account.name` to see that the account is still there. */
  findAccount(name: string): Awaitable<Account | undefined>;
  findGrants?(name: string): Awaitable<Grants>;
}

/** A realm with what [main] says about it. */
export interface ConfiguredRealm {
  readonly name: string;
  readonly realm: Realm;
  readonly matcher: Matcher;
  /** Its users, where they are listed in a file. */
  readonly roster?: Roster;
  /** A real stored password to spend the usual time on when `name` is unknown. */
  decoyFor?(name: string): StoredPassword | undefined;
}

export const realmKind = kind<ConfiguredRealm>('realm');

export const realmProperties = {
  credentialsMatcher: child(simpleMatcherClass, 'How a typed password is compared with the stored one.'),
  ...ignored(['name'], 'a realm goes by its name in [main]'),
  ...ignored(['authenticationTokenClass', 'authenticationCachingEnabled', 'authenticationCacheName', 'rolePermissionResolver']),
  ...ignored(['permissionResolver'], 'permissions follow securityManager.authorizer.permissionResolver'),
  ...ignored(['cachingEnabled', 'authorizationCachingEnabled', 'authorizationCacheName', 'cacheManager']),
};

export function configureRealm(realm: Realm, settings: Settings<typeof realmProperties>, { name }: BuildContext): ConfiguredRealm {
  return { name, realm, matcher: settings.credentialsMatcher };
}
