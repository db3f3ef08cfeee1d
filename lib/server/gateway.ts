import { randomBytes } from 'node:crypto';
import { availableParallelism } from 'node:os';
import type { Writable } from 'node:stream';
import { ConfigError, Diagnostics } from '../ini/diagnostics.js';
import type { Diagnostic } from '../ini/diagnostics.js';
import { Log } from '../log/log.js';
import { closePolicy, loadPolicy } from '../policy/policy.js';
import type { Policy } from '../policy/policy.js';
import type { ConfigSource } from '../policy/source.js';
import { openFront } from './front.js';
import type { Front } from './front.js';
import type { Listener } from './listener.js';
import { Runtime } from './runtime.js';

export interface GatewayOptions extends ConfigSource {
  /** Where log lines go; stdout unless given. */
  readonly log?: Writable;
}

export interface Gateway {
  /** Where it listens, such as `http://127.0.0.1:8000`. */
  readonly url: string;
  /** The same for `gateway.tls.listen`. */
  readonly tlsUrl: string | undefined;
  /** The same for `gateway.adminListen`. */
  readonly adminUrl: string | undefined;
  /** The warnings and notes about the configuration that it started with. */
  readonly diagnostics: readonly Diagnostic[];
  /** Stops accepting, and lets the requests in flight finish within `gateway.timeouts.shutdown`. */
  close(): Promise<void>;
}

async function loadServable(source: ConfigSource): Promise<Policy> {
  const policy = await loadPolicy(source);
  if (policy.gateway.upstream) return policy;
  await closePolicy(policy);
  const missing = new Diagnostics();
  missing.error({ file: source.config, line: 0 }, 'there is no app to forward to', 'pass --upstream http://HOST:PORT, or set gateway.upstream in [main]');
  throw new ConfigError(missing.all);
}

/** Reads the configuration and listens. Rejects with a ConfigError if the file cannot be used. */
export async function startGateway({ log: output = process.stdout, ...source }: GatewayOptions): Promise<Gateway> {
  const policy = await loadServable(source);
  const { workers, adminListen } = policy.gateway;
  const runtime = await Runtime.start(policy, new Log(output), randomBytes(32));
  let front: Front | undefined;
  let admin: Listener | undefined;
  const close = async (): Promise<void> => {
    await front?.close();
    await admin?.close(0);
    await runtime.close();
  };
  const reload = async (): Promise<void> => {
    const next = await loadServable(source);
    await runtime.swap(next);
    await front?.follow(next);
  };
  try {
    admin = adminListen && await (await import('./admin/listener.js')).openAdmin(adminListen, { runtime, reload });
    front = workers === 1 ? await openFront(runtime) : await new (await import('./workers.js')).Workers(runtime, source).start(workers === 'auto' ? availableParallelism() : workers);
  } catch (error) {
    await close();
    throw error;
  }
  runtime.keepSweeping();
  const addresses = { url: front.url, tlsUrl: front.tlsUrl, adminUrl: admin?.url };
  runtime.log.write('info', 'listening', addresses);
  return { ...addresses, diagnostics: policy.diagnostics, close };
}
