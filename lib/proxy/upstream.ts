import { HttpProxyForwarder } from './http-proxy-forwarder.js';
import type { Forwarder } from './forwarder.js';
import { Relay } from './relay.js';
import type { Passage } from './relay.js';
import { ReplyHeaders } from './reply-headers.js';
import type { RequestHeaders } from './request-headers.js';
import type { UpstreamAddress } from './upstream-address.js';

/** The app, as the request pipeline sees it. */
export class Upstream {
  readonly #forwarder: Forwarder;
  readonly #replyHeaders: ReplyHeaders;

  constructor(address: UpstreamAddress, private readonly requestHeaders: RequestHeaders, ownCookies: ReadonlySet<string>) {
    this.#forwarder = new HttpProxyForwarder(address);
    this.#replyHeaders = new ReplyHeaders(ownCookies);
  }

  forward(passage: Passage): void {
    const { incoming, request, verdict, decision } = passage;
    const headers = this.requestHeaders.forApp(incoming.rawHeaders, request, verdict, decision.subject?.identity);
    new Relay(passage, this.#replyHeaders).start(this.#forwarder, headers);
  }

  close(): void {
    this.#forwarder.close();
  }
}
