import type { IncomingHttpHeaders } from 'node:http';
import type { CredentialsMatcher } from '../credentials/matcher.js';
import type { Awaitable } from '../http/awaitable.js';
import type { Realm } from '../realms/realm.js';
import type { EventListener } from '../sessions/events.js';

export interface FilterUser {
  readonly name: string;
  /** False for someone who is only remembered. */
  readonly authenticated: boolean;
  readonly roles: readonly string[];
  isPermitted(permission: string): boolean;
}

export interface FilterRequest {
  readonly method: string;
  /** Decoded, and relative to the context path. */
  readonly path: string;
  readonly query: URLSearchParams;
  /** As the client sent them, so any of them may be forged. */
  readonly headers: Readonly<IncomingHttpHeaders>;
  readonly clientAddress: string;
  readonly secure: boolean;
  readonly user: FilterUser | undefined;
}

export interface RequestFilter {
  /** `args` are those in the rule's brackets. On anything but `true` a stranger is asked to log in, and a user gets 403. */
  allows(request: FilterRequest, args: readonly string[]): Awaitable<boolean>;
}

/** A property's type is that of its default; `undefined` stands for text with none. */
export type PluginProperties = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

export interface PluginContext {
  /** The object's name in [main]. */
  readonly name: string;
  /** The INI file's folder. */
  readonly folder: string;
}

interface PluginOf<Kind, Product, Properties> {
  readonly kind: Kind;
  /** What `name.property = ...` may set, with the defaults. */
  readonly properties?: Properties;
  /**
   * Runs whenever the file is read, also by `check`, so it should not connect yet. What it throws is shown as a
   * configuration error.
   */
  create(settings: Properties, context: PluginContext): Product & { close?(): Awaitable<void> };
}

/** The default export of a plug-in module. */
export type Plugin<Properties extends PluginProperties = PluginProperties> =
  | PluginOf<'realm', Realm, Properties>
  | PluginOf<
      'credentialsMatcher',
      CredentialsMatcher & { hash?(password: string, salt?: Uint8Array | string): Awaitable<string> },
      Properties
    >
  | PluginOf<'filter', RequestFilter, Properties>
  | PluginOf<'listener', EventListener, Properties>;
