import { randomBytes } from 'node:crypto';
import type { Writable } from 'node:stream';
import { ConfigError, Diagnostics } from '../ini/diagnostics.js';
import type { Diagnostic } from '../ini/diagnostics.js';
import { Log } from '../log/log.js';
import { loadPolicy } from '../policy/policy.js';
import type { ConfigSource } from '../policy/source.js';
import type { Emit } from '../sessions/events.js';
import { MemoryRevocations } from '../sessions/memory-revocations.js';
import { MemorySessions } from '../sessions/memory-sessions.js';
import { Listener } from './listener.js';
import type { Arrival } from './listener.js';
import { Live } from './live.js';
import { OpenStreams } from './open-streams.js';
import { Transaction } from './transaction.js';

export interface GatewayOptions extends ConfigSource {
  /** Where log lines go; stdout unless given. */
  readonly log?: Writable;
}

export interface Gateway {
  /** Where it listens, such as `http://127.0.0.1:8000`. */
  readonly url: string;
  /** The same for `gateway.tls.listen`. */
  readonly tlsUrl: string | undefined;
  /** The warnings and notes about its configuration. */
  readonly diagnostics: readonly Diagnostic[];
  /** Stops accepting, and lets the requests in flight finish within `gateway.timeouts.shutdown`. */
  close(): Promise<void>;
}

/** Reads the configuration and listens. Rejects with a ConfigError if the file cannot be used. */
export async function startGateway(options: GatewayOptions): Promise<Gateway> {
  const policy = await loadPolicy(options);
  const { gateway } = policy;
  if (!gateway.upstream) {
    const missing = new Diagnostics();
    missing.error({ file: options.config, line: 0 }, 'there is no app to forward to', 'pass --upstream http://HOST:PORT, or set gateway.upstream in [main]');
    throw new ConfigError(missing.all);
  }
  const log = new Log(options.log ?? process.stdout);
  const stores = { sessions: new MemorySessions(gateway.maxSessions), revocations: new MemoryRevocations() };
  const emit: Emit = (event) => {
    const { type, ...fields } = event;
    log.write('info', type, fields);
    if (type === 'logout') streams.recheck();
    for (const notify of policy.listenersOf(event)) notify({ ...event }).catch(({ message }: Error) => log.write('error', 'fault', { message }));
  };
  const live = new Live(policy, { log, stores, fallbackKey: randomBytes(32), emit });
  const streams: OpenStreams = new OpenStreams(() => live);
  const surroundings = { log, streams };
  const handle = (arrival: Arrival): void => void new Transaction(arrival, live, surroundings).run();

  const plain = new Listener(gateway.timeouts.clientHeaders, undefined, handle);
  const secure = gateway.tls && new Listener(gateway.timeouts.clientHeaders, gateway.tls, handle);
  const close = async (): Promise<void> => {
    streams.close();
    await Promise.all([plain, secure].map(async (listener) => listener?.close(gateway.timeouts.shutdown)));
    await live.retire();
  };
  try {
    await live.rules.start();
    await secure?.listen(gateway.tls!.listen);
    await plain.listen(gateway.listen);
    log.write('info', 'listening', { url: plain.url, tlsUrl: secure?.url });
    await live.upstream.prepare();
  } catch (error) {
    await close();
    throw error;
  }
  return { url: plain.url, tlsUrl: secure?.url, diagnostics: policy.diagnostics, close };
}
