import { ConfigError, Diagnostics } from '../ini/diagnostics.js';
import type { Diagnostic, Place } from '../ini/diagnostics.js';
import { expander } from '../ini/interpolate.js';
import type { Resource } from '../ini/schema.js';
import { readSections, readText } from '../ini/sections.js';
import { loadPlugins } from '../plugins/load.js';
import { cacheLimitsOf } from '../realms/cache-managers.js';
import { realmKind } from '../realms/configured-realm.js';
import type { ConfiguredRealm } from '../realms/configured-realm.js';
import type { IdentitySources } from '../realms/identities.js';
import { readRoster } from '../realms/roster.js';
import type { Strategy } from '../realms/strategies.js';
import type { Notify, SecurityEvent } from '../sessions/events.js';
import type { SessionSettings } from '../sessions/session-manager.js';
import type { SharedStores } from '../sessions/store.js';
import { compileAccessRules } from './access-rules.js';
import type { CompiledRules } from './access-rules.js';
import { gatewayClass } from './gateway-class.js';
import type { GatewaySettings } from './gateway-class.js';
import { lint } from './lint/lint.js';
import { MainObjects } from './objects.js';
import { securityManagerClass } from './security-manager.js';
import { sessionSettingsOf, sharedStoresOf } from './session-settings.js';
import { withOverrides } from './source.js';
import type { ConfigSource } from './source.js';

/** All that one configuration says, checked and compiled. It never changes. */
export interface Policy extends IdentitySources, CompiledRules {
  readonly gateway: GatewaySettings;
  readonly sessions: SessionSettings;
  readonly sharedStores: SharedStores | undefined;
  /** The INI file as it was read. */
  readonly text: string;
  readonly strategy: Strategy;
  readonly listenersOf: (event: SecurityEvent) => ReadonlySet<Notify>;
  readonly resources: readonly Resource[];
  /** Warnings and notes. */
  readonly diagnostics: readonly Diagnostic[];
}

export interface LoadOptions {
  /** Stands in for the file's. */
  readonly text?: string;
  /** Hears of each file that the configuration draws on, before it is read. */
  readonly onFile?: (path: string) => void;
}

/** An iniRealm without users could log nobody in, so it stays only as the place for a first one. */
function implicitRealms(objects: MainObjects): ConfiguredRealm[] {
  const realms = [...objects.ofKind(realmKind).values()].flatMap((realm) => realm ?? []);
  return realms.filter(({ name, roster }) => name !== 'iniRealm' || roster?.users.size !== 0 || realms.length === 1);
}

export async function closePolicy({ resources }: Pick<Policy, 'resources'>): Promise<void> {
  await Promise.allSettled(resources.map((resource) => resource.close()));
}

/** Rejects with a ConfigError that has every fault in the file. Opens no connection. */
export async function loadPolicy(source: ConfigSource, { text: knownText, onFile = () => undefined }: LoadOptions = {}): Promise<Policy> {
  const diagnostics = new Diagnostics();
  onFile(source.config);
  const text = knownText ?? readText(source.config, source.encoding, diagnostics);
  if (text === undefined) throw new ConfigError(diagnostics.all);
  const written = readSections(text, source.config, diagnostics);
  const ini = { ...written, main: withOverrides(written.main, source, diagnostics) };
  const expand = expander(source.env ?? process.env, ini.folder, onFile);

  const roster = readRoster(ini, expand, diagnostics);
  const plugins = await loadPlugins(ini.main, ini.folder, expand);
  const objects = new MainObjects(ini, roster, { expand, onFile, encoding: source.encoding, diagnostics, plugins });
  const rules = compileAccessRules(ini, objects, expand, diagnostics);
  const gateway = objects.ofKind(gatewayClass.kind).get('gateway');
  const security = objects.ofKind(securityManagerClass.kind).get('securityManager');
  const gatewayLine = (property = ''): Place => objects.graph.objects.get('gateway')!.places.get(property) ?? { file: ini.file, line: 0 };
  const sessions = gateway && security && diagnostics.attempt(gatewayLine(), () => sessionSettingsOf(security, gateway));
  const sharedStores = gateway && security && sharedStoresOf(security, gateway, gatewayLine, diagnostics);
  const { resources } = objects.builder;
  if (diagnostics.hasErrors || !rules || !gateway || !security || !sessions) {
    await closePolicy({ resources });
    throw new ConfigError(diagnostics.all);
  }

  const realms = security.realms ?? implicitRealms(objects);
  const policy: Omit<Policy, 'diagnostics'> = {
    ...rules,
    gateway,
    text,
    sessions,
    sharedStores,
    realms,
    cache: cacheLimitsOf(realms.flatMap(({ caching }) => caching ?? []), security.cacheManager, gateway.cache),
    resources,
    listenersOf: ({ type }) => new Set([...gateway.listeners ?? [], ...(type.startsWith('session') ? security.sessionManager : security).listeners]),
    roles: roster.roles,
    strategy: security.strategy,
    caseSensitivePermissions: security.caseSensitivePermissions,
  };
  lint({ policy, ini, roster, objects }, diagnostics);
  return { ...policy, diagnostics: diagnostics.all };
}
