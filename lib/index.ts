export { ConfigError } from './ini/diagnostics.js';
export type { Diagnostic } from './ini/diagnostics.js';
export { startGateway } from './server/gateway.js';
export type { Gateway, GatewayOptions } from './server/gateway.js';

export type { CredentialsMatcher, StoredPassword } from './credentials/matcher.js';
export type { FilterRequest, FilterUser, Plugin, PluginContext, PluginProperties, RequestFilter } from './plugins/types.js';
export type { Account, Grants, Realm } from './realms/realm.js';
export type { EventListener, SecurityEvent } from './sessions/events.js';
