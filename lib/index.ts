export { ConfigError } from './ini/diagnostics.js';
export type { Diagnostic } from './ini/diagnostics.js';
export { startGateway } from './server/gateway.js';
export type { Gateway, GatewayOptions } from './server/gateway.js';
