import { ConfigError, Diagnostics } from '../ini/diagnostics.js';
import type { Diagnostic } from '../ini/diagnostics.js';
import { expander } from '../ini/interpolate.js';
import type { Resource } from '../ini/schema.js';
import { readSections, readText } from '../ini/sections.js';
import { cacheLimitsOf } from '../realms/cache-managers.js';
import type { IdentitySources } from '../realms/identities.js';
import { realmKind } from '../realms/configured-realm.js';
import type { ConfiguredRealm } from '../realms/configured-realm.js';
import { readRoster } from '../realms/roster.js';
import type { Strategy } from '../realms/strategies.js';
import type { AccessRules } from '../rules/decide.js';
import type { SessionSettings } from '../sessions/session-manager.js';
import { compileAccessRules } from './access-rules.js';
import { gatewayClass } from './gateway-class.js';
import type { GatewaySettings } from './gateway-class.js';
import { MainObjects } from './objects.js';
import { securityManagerClass } from './security-manager.js';
import { sessionSettingsOf } from './session-settings.js';
import { withOverrides } from './source.js';
import type { ConfigSource } from './source.js';

/** All that one configuration says, checked and compiled. It never changes. */
export interface Policy extends IdentitySources {
  readonly gateway: GatewaySettings;
  readonly access: AccessRules;
  readonly sessions: SessionSettings;
  readonly strategy: Strategy;
  readonly resources: readonly Resource[];
  /** Warnings and notes. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Shiro makes iniRealm only for a file with users or roles; one with roles alone could log nobody in. */
function implicitRealms(objects: MainObjects): ConfiguredRealm[] {
  return [...objects.ofKind(realmKind).values()].flatMap((realm) => (realm && (realm.name !== 'iniRealm' || realm.roster?.users.size !== 0) ? [realm] : []));
}

/** Throws a ConfigError with every fault in the file. Opens no connection. */
export function loadPolicy(source: ConfigSource): Policy {
  const diagnostics = new Diagnostics();
  const text = readText(source.config, source.encoding, diagnostics);
  if (text === undefined) throw new ConfigError(diagnostics.all);
  const written = readSections(text, source.config, diagnostics);
  const ini = { ...written, main: withOverrides(written.main, source, diagnostics) };
  const expand = expander(source.env ?? process.env, ini.folder);

  const roster = readRoster(ini, expand, diagnostics);
  const objects = new MainObjects(ini, roster, { expand, encoding: source.encoding, diagnostics });
  const access = compileAccessRules(ini, objects, expand, diagnostics);
  const gateway = objects.ofKind(gatewayClass.kind).get('gateway');
  const security = objects.ofKind(securityManagerClass.kind).get('securityManager');
  const sessions = gateway && security && diagnostics.attempt({ file: ini.file, line: 0 }, () => sessionSettingsOf(security, gateway));
  if (diagnostics.hasErrors || !access || !gateway || !security || !sessions) throw new ConfigError(diagnostics.all);

  const realms = security.realms ?? implicitRealms(objects);
  return {
    gateway,
    access,
    sessions,
    realms,
    cache: cacheLimitsOf(realms.flatMap(({ caching }) => caching ?? []), security.cacheManager, gateway.cache),
    resources: objects.builder.resources,
    roles: roster.roles,
    strategy: security.strategy,
    caseSensitivePermissions: security.caseSensitivePermissions,
    diagnostics: diagnostics.all,
  };
}
