import net from 'node:net';
import tls from 'node:tls';
import { ConnectError, UpstreamTimeout } from './faults.js';
import type { UpstreamAddress } from './upstream-address.js';

export type Connect = (done: (...result: [error: null, socket: net.Socket] | [error: Error, socket: null]) => void) => void;

/**
 * Opens connections to the app for both forwarders, so TCP, TLS and Unix sockets are all plain HTTP to them.
 * A certificate is checked against the upstream's own name, never against the Host that a client sent.
 */
export function connector({ url, socketPath }: UpstreamAddress, ca: Buffer | undefined, timeout: number): Connect {
  const secure = url.protocol === 'https:';
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const address = socketPath === undefined ? { host, port: Number(url.port) || (secure ? 443 : 80) } : { path: socketPath };
  const secureContext = secure ? tls.createSecureContext({ ca }) : undefined;

  return (done) => {
    const socket = secure
      ? tls.connect({ ...address, secureContext, servername: net.isIP(host) ? undefined : host, rejectUnauthorized: true })
      : net.connect(address);
    const timer = setTimeout(() => socket.destroy(new UpstreamTimeout('no connection to the app', 'connect')), timeout);
    const fail = (error: NodeJS.ErrnoException): void => {
      clearTimeout(timer);
      const hint = /CERT|SIGNATURE/.test(error.code ?? '') ? '; gateway.upstreamCa names a CA of your own' : '';
      done(error instanceof UpstreamTimeout ? error : new ConnectError(`cannot connect to the app at ${socketPath ?? url.host} (${error.code})${hint}`), null);
    };
    socket.once('error', fail).once(secure ? 'secureConnect' : 'connect', () => {
      clearTimeout(timer);
      // Until a forwarder has its own listener on it, an error must not end the process.
      socket.off('error', fail).on('error', () => undefined);
      done(null, socket.setNoDelay(true).setKeepAlive(true, 60_000));
    });
  };
}
