import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

export const basic = (credentials) => ({ authorization: `Basic ${Buffer.from(credentials).toString('base64')}` });

/** Sends the path byte for byte, and follows no redirect. */
export function open(base, path, options = {}) {
  const { protocol, hostname, port } = new URL(base);
  const sent = (protocol === 'https:' ? https : http).request({ hostname, port, path, agent: false, ...options });
  // An upload may be reset after its whole reply has come. An earlier fault still rejects the wait for the reply, or its body.
  return sent.on('error', () => {});
}

export async function request(base, path, { body, ...options } = {}) {
  const [response] = await once(open(base, path, options).end(body), 'response');
  const bytes = await buffer(response);
  return {
    status: response.statusCode,
    statusText: response.statusMessage,
    headers: response.headers,
    rawHeaders: response.rawHeaders,
    trailers: response.trailers,
    location: response.headers.location,
    cookies: response.headers['set-cookie'] ?? [],
    bytes,
    text: bytes.toString(),
    get json() {
      return JSON.parse(bytes);
    },
  };
}

/** Writes bytes to a socket and gives all that comes back until the other side closes. */
export async function rawExchange(base, text) {
  const socket = net.connect(new URL(base).port, '127.0.0.1');
  socket.write(text, 'latin1');
  return (await buffer(socket)).toString('latin1');
}

/** Waits for a condition, and gives its value. */
export async function eventually(check, seconds = 30) {
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(20)) {
    const value = await check();
    if (value) return value;
  }
  throw new Error(`this never held: ${check}`);
}

/** A client with a cookie jar. */
export class Visitor {
  jar = new Map();

  constructor(base, options = {}) {
    this.base = base;
    this.options = options;
  }

  get cookie() {
    return Array.from(this.jar, ([name, { value }]) => `${name}=${value}`).join('; ');
  }

  /** Another client that holds the cookies which this one has now. */
  copy(base = this.base) {
    return Object.assign(new Visitor(base, this.options), { jar: new Map(this.jar) });
  }

  restart() {
    this.jar = new Map([...this.jar].filter(([, { lasting }]) => lasting));
    return this;
  }

  async send(path, { form, headers, ...options } = {}) {
    const posted = form && { method: 'POST', body: String(new URLSearchParams(form)) };
    const reply = await request(this.base, path, {
      ...this.options,
      ...posted,
      ...options,
      headers: {
        accept: 'text/html',
        ...(this.jar.size > 0 && { cookie: this.cookie }),
        ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
        ...this.options.headers,
        ...headers,
      },
    });
    for (const line of reply.cookies) {
      const [name, value] = line.split(';')[0].split('=');
      if (line.includes('Max-Age=0')) this.jar.delete(name);
      else this.jar.set(name, { value, lasting: line.includes('Max-Age') });
    }
    return reply;
  }

  logIn(username, password, fields = {}, path = '/login.jsp') {
    return this.send(path, { form: { username, password, ...fields } });
  }

  /** The user whom the app is told of, `anonymous`, or the status that the gateway answered by itself. */
  async seenAs(path = '/', options) {
    return seenAs(await this.send(path, options));
  }
}

export function seenAs({ status, headers }) {
  return headers['echo-user'] === undefined ? status : decodeURIComponent(headers['echo-user']);
}
