import { once } from 'node:events';
import net from 'node:net';
import tls from 'node:tls';
import type { Client, DN } from 'ldapts';

export interface Server {
  /** For messages. */
  readonly url: string;
  readonly host: string;
  readonly port: number;
  readonly security: 'none' | 'tls' | 'startTls';
  readonly ca?: Buffer;
}

export type Scope = 'base' | 'one' | 'sub';

export interface Search {
  readonly base: string;
  readonly scope: Scope;
  readonly filter: string;
  readonly attributes: readonly string[];
  readonly sizeLimit?: number;
  readonly pageSize?: number;
}

export interface Entry {
  readonly dn: string;
  values(attribute: string): string[];
}

const START_TLS = '1.3.6.1.4.1.1466.20037';

/** One socket to one server. Once lost it stays lost, where ldapts would reconnect, anonymously and without StartTLS. */
export class Connection {
  readonly #sockets: net.Socket[] = [];
  readonly #waiting = new Set<(reason: Error) => void>();
  #lost?: Error;
  #client?: Client;

  constructor(readonly server: Server) {}

  get lost(): boolean {
    return this.#lost !== undefined;
  }

  async open(): Promise<void> {
    const { host, port, security, ca } = this.server;
    const ldapts = await this.#whileOpen(() => import('ldapts'));
    const clientOn = (socket: net.Socket): Client =>
      new ldapts.Client({
        url: 'ldap://unused',
        createConnection: () => {
          if (socket.readyState !== 'open') throw new Error('the connection was closed');
          return socket;
        },
      });
    const plain = await this.#connect('connect', () => net.connect({ host, port, noDelay: true }));
    if (security === 'startTls') {
      // A client of its own, so that no byte received in plain text is left in the parser that reads the bind's answer.
      await this.#whileOpen(() => clientOn(plain).exop(START_TLS));
      plain.removeAllListeners('data');
    }
    this.#client = clientOn(
      security === 'none'
        ? plain
        : await this.#connect('secureConnect', () =>
            tls.connect({ socket: plain, host, servername: net.isIP(host) ? undefined : host, ca, rejectUnauthorized: true }),
          ),
    );
  }

  bind(name: string, password: string): Promise<void> {
    // ldapts takes a string such as EXTERNAL or PLAIN for a SASL mechanism.
    return this.#whileOpen(() => this.#client!.bind({ toString: () => name } as DN, password));
  }

  /** References to other servers are left out. */
  async search({ base, attributes, pageSize, ...options }: Search): Promise<Entry[]> {
    const paged = pageSize ? { pageSize } : false;
    const { searchEntries } = await this.#whileOpen(() =>
      this.#client!.search(base, { ...options, attributes: [...attributes], paged }),
    );
    return searchEntries.map(({ dn, ...found }) => ({
      dn,
      values: (attribute) =>
        Object.entries(found)
          .flatMap(([type, values]) => (type.toLowerCase() === attribute.toLowerCase() ? [values].flat() : []))
          .map((value) => (typeof value === 'string' ? value : value.toString('hex'))),
    }));
  }

  /** Whatever is under way fails with `reason`. */
  close(reason = new Error('the connection was closed')): void {
    this.#lost ??= reason;
    for (const reject of this.#waiting) reject(this.#lost);
    for (const socket of this.#sockets) socket.destroy();
  }

  #connect(event: string, make: () => net.Socket): Promise<net.Socket> {
    return this.#whileOpen(async () => {
      const socket = make()
        .on('error', (error) => this.close(error))
        .on('close', () => this.close());
      this.#sockets.unshift(socket);
      await once(socket, event);
      return socket;
    });
  }

  #whileOpen<T>(call: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#lost) return reject(this.#lost);
      this.#waiting.add(reject);
      call()
        .then(resolve, reject)
        .finally(() => this.#waiting.delete(reject));
    });
  }
}
