import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Writable } from 'node:stream';
import { authorityOf } from '../http/listen-address.js';
import { ConfigError, Diagnostics } from '../ini/diagnostics.js';
import type { Diagnostic } from '../ini/diagnostics.js';
import { Log } from '../log/log.js';
import { loadPolicy } from '../policy/policy.js';
import { createServices } from '../policy/services.js';
import { ownCookieNames } from '../policy/session-settings.js';
import type { ConfigSource } from '../policy/source.js';
import { RequestHeaders } from '../proxy/request-headers.js';
import { Upstream } from '../proxy/upstream.js';
import { MemoryRevocations } from '../sessions/memory-revocations.js';
import { MemorySessions } from '../sessions/memory-sessions.js';
import { handleRequest } from './pipeline.js';

export interface GatewayOptions extends ConfigSource {
  /** Where log lines go; stdout unless given. */
  readonly log?: Writable;
}

export interface Gateway {
  /** Where it listens, such as `http://127.0.0.1:8000`. */
  readonly url: string;
  /** The warnings and notes about its configuration. */
  readonly diagnostics: readonly Diagnostic[];
  close(): Promise<void>;
}

/** Reads the configuration and listens. Rejects with a ConfigError if the file cannot be used. */
export async function startGateway(options: GatewayOptions): Promise<Gateway> {
  const policy = loadPolicy(options);
  const { gateway } = policy;
  if (!gateway.upstream) {
    const missing = new Diagnostics();
    missing.error({ file: options.config, line: 0 }, 'there is no app to forward to', 'pass --upstream http://HOST:PORT, or set gateway.upstream in [main]');
    throw new ConfigError(missing.all);
  }
  const log = new Log(options.log ?? process.stdout);
  const stores = { sessions: new MemorySessions(gateway.maxSessions), revocations: new MemoryRevocations() };
  const services = createServices(policy, stores, randomBytes(32), ({ type, ...fields }) => log.write('info', type, fields));
  const ownCookies = ownCookieNames(policy.sessions);
  const upstream = new Upstream(gateway.upstream, new RequestHeaders(gateway, ownCookies), ownCookies);

  const server = createServer((incoming, response) => void handleRequest({ policy, services, upstream }, log, incoming, response));
  await once(server.listen(gateway.listen), 'listening');
  const url = `http://${authorityOf(server.address() as AddressInfo)}`;
  log.write('info', 'listening', { url });
  return {
    url,
    diagnostics: policy.diagnostics,
    async close() {
      server.close().closeAllConnections();
      await once(server, 'close');
      upstream.close();
    },
  };
}
