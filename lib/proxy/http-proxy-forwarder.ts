import http from 'node:http';
import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import httpProxy from 'http-proxy';
import type { Forwarder, Outgoing, Receiver } from './forwarder.js';
import { valueIn } from './reply-headers.js';
import type { UpstreamAddress } from './upstream-address.js';

/** The method by which a request hands itself to its agent; Node's types leave it out. */
interface Agent extends http.Agent {
  addRequest(request: ClientRequest, options: object): void;
}

/** http-proxy reads the request's headers and method and would alter them, so it is shown a blank one with just the body. */
function blankRequest(body: Readable | undefined): IncomingMessage {
  return Object.assign(body ?? Readable.from([]), { method: 'GET', url: '/', headers: {}, socket: {} }) as unknown as IncomingMessage;
}

function relayReply(reply: IncomingMessage, receiver: Receiver): void {
  receiver.head(reply.statusCode!, reply.statusMessage ?? '', reply.rawHeaders);
  reply.on('data', (chunk: Buffer) => receiver.data(chunk) || reply.pause());
  reply.on('end', () => receiver.end(reply.rawTrailers)).on('error', (error) => receiver.fail(error));
}

/**
 * Forwards through http-proxy, taking over what it gets wrong: it collapses `//`, drops a chunked DELETE body, passes
 * hop-by-hop headers, and tells neither side when the other has gone.
 */
export class HttpProxyForwarder implements Forwarder {
  readonly #proxy: httpProxy;
  readonly #agent: Agent;

  constructor({ url }: UpstreamAddress) {
    const secure = url.protocol === 'https:';
    const hostname = url.hostname.replace(/^\[|\]$/g, '');
    this.#agent = new (secure ? https : http).Agent({ keepAlive: true }) as Agent;
    this.#proxy = httpProxy.createProxyServer({ target: { protocol: url.protocol, hostname, port: url.port }, selfHandleResponse: true });
  }

  send(outgoing: Outgoing, receiver: Receiver): void {
    const agent = this.#agentThatFirst((request) => {
      let reply: IncomingMessage | undefined;
      request.path = outgoing.target;
      request.removeHeader('host');
      for (let index = 0; index < outgoing.headers.length; index += 2) request.appendHeader(outgoing.headers[index]!, outgoing.headers[index + 1]!);
      if (outgoing.body && valueIn(outgoing.headers, 'content-length') === undefined) request.setHeader('Transfer-Encoding', 'chunked');
      request.on('response', (message) => relayReply((reply = message), receiver));
      request.on('close', () => reply ?? receiver.fail(new Error('the app closed the connection without a reply')));
      request.on('socket', () => receiver.connected({ abort: () => request.destroy(), resume: () => reply?.resume() }));
    });
    const options = { agent, method: outgoing.method };
    this.#proxy.web(blankRequest(outgoing.body), {} as ServerResponse, options, (error) => receiver.fail(error));
  }

  close(): void {
    this.#agent.destroy();
  }

  /** The one moment at which http-proxy's request is in reach and nothing of it is sent yet. */
  #agentThatFirst(prepare: (request: ClientRequest) => void): Agent {
    const agent = Object.create(this.#agent) as Agent;
    agent.addRequest = (request, options) => {
      prepare(request);
      this.#agent.addRequest(request, options);
    };
    return agent;
  }
}
