import { once } from 'node:events';
import http from 'node:http';
import { Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { startGateway } from '../../dist/index.js';
import { request, Visitor } from './client.js';
import { iniFile } from './files.js';

/** Listens on loopback until the test ends, and gives the port. */
export async function listening(t, server, port = 0) {
  const sockets = new Set();
  server.on('connection', (socket) => sockets.add(socket.on('error', () => {}).on('close', () => sockets.delete(socket))));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  t.teardown(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** Answers with what it was sent. */
export async function echo(incoming, response) {
  const { method, url, headers, rawHeaders } = incoming;
  const body = await text(incoming).catch(() => undefined);
  response.setHeader('Echo-User', headers['remote-user'] ?? 'anonymous');
  response.end(JSON.stringify({ method, url, headers, rawHeaders, body }));
}

export async function serveApp(t, app = echo) {
  return `http://127.0.0.1:${await listening(t, typeof app === 'function' ? http.createServer(app) : app)}`;
}

/** A gateway in this process, in front of `app`: a request handler or a server. */
export async function gatewayFor(t, ini, { app, files, ...options } = {}) {
  const lines = [];
  const log = new Writable({
    write(chunk, _, done) {
      lines.push(
        ...String(chunk)
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line)),
      );
      done();
    },
  });
  const config = options.config ?? iniFile(ini, files);
  const upstream = 'upstream' in options ? options.upstream : await serveApp(t, app);
  const gateway = await startGateway({ config, upstream, listen: '127.0.0.1:0', log, ...options });
  t.teardown(() => gateway.close());
  return {
    ...gateway,
    config,
    upstream,
    log: lines,
    logged: (event) => lines.filter((line) => line.event === event),
    request: (path, sent) => request(gateway.url, path, sent),
    visitor: (sent) => new Visitor(gateway.url, sent),
    async loggedIn(...login) {
      const visitor = new Visitor(gateway.url);
      const { status } = await visitor.logIn(...login);
      if (status !== 302) throw new Error(`the login of ${login[0]} gave ${status}`);
      return visitor;
    },
  };
}

export const PEOPLE = `
[users]
ada = lovelace, admin
eli = quill, editor
gus = visitor
[roles]
admin = *
editor = articles:read, articles:write
`;
