import http from 'node:http';
import { WebSocket, WebSocketServer } from 'ws';
import { echo } from './gateway.js';

/** Greets each WebSocket with its user and echoes its messages; /events is an event stream; all else is the echo app. */
export function streamingApp() {
  const server = http.createServer((incoming, response) =>
    incoming.url.endsWith('/events')
      ? response.writeHead(200, { 'Content-Type': 'text/event-stream' }).write(':\n\n')
      : echo(incoming, response),
  );
  const sockets = new WebSocketServer({ server }).on('connection', (socket, { headers }) => {
    socket
      .on('error', () => {})
      .on('message', (message) => socket.send(message))
      .send(headers['remote-user'] ?? 'anonymous');
  });
  return Object.assign(server, { sockets });
}

/** Gives `{ socket, greeting, closed }`, or `{ status }` for a refusal. */
export function connect(base, path, headers = {}) {
  const socket = new WebSocket(base.replace('http', 'ws') + path, { headers });
  const closed = new Promise((resolve) => socket.on('close', resolve));
  return new Promise((resolve, reject) => {
    socket.once('message', (greeting) => resolve({ socket, greeting: String(greeting), closed })).on('error', reject);
    socket.on('unexpected-response', (_, response) => resolve({ status: response.resume().statusCode }));
  });
}
