import type { IncomingMessage, ServerResponse } from 'node:http';
import { PassThrough } from 'node:stream';
import { hasBody } from '../http/body.js';
import type { RequestDescription } from '../http/request.js';
import type { Decision } from '../rules/decide.js';
import type { Forward } from '../rules/verdict.js';
import type { Forwarder, Receiver, Transfer } from './forwarder.js';
import { valueIn } from './reply-headers.js';
import type { ReplyHeaders } from './reply-headers.js';

/** A permitted request, with both ends of its client's connection. */
export interface Passage {
  readonly incoming: IncomingMessage;
  readonly response: ServerResponse;
  readonly request: RequestDescription;
  readonly decision: Decision;
  readonly verdict: Forward;
  /** The app failed. If the response has not begun, it is the callee's to send. */
  onFault(error: Error): void;
}

const NOTHING = Buffer.alloc(0);

/** Carries one request to the app and its reply back, and ends each side when the other goes. */
export class Relay implements Receiver {
  #transfer?: Transfer;
  #body?: PassThrough;
  #done = false;

  constructor(private readonly passage: Passage, private readonly replyHeaders: ReplyHeaders) {}

  start(forwarder: Forwarder, headers: string[]): void {
    const { incoming, response, verdict } = this.passage;
    response.on('close', () => this.#abandon());
    // A forwarder destroys the body it was given on any fault, and that must not be the client's connection.
    if (hasBody(incoming) && !verdict.headersOnly && verdict.loginFailure === undefined) this.#body = incoming.pipe(new PassThrough());
    forwarder.send({ method: verdict.method, target: verdict.target, headers, body: this.#body }, this);
  }

  connected(transfer: Transfer): void {
    this.#transfer = transfer;
    if (this.#done) transfer.abort();
  }

  head(status: number, statusText: string, rawHeaders: readonly string[]): void {
    if (this.#done) return;
    const { response, decision, verdict } = this.passage;
    const headers = this.replyHeaders.forClient(rawHeaders, decision.replyHeaders, verdict.headersOnly);
    try {
      response.writeHead(status, statusText, headers);
    } catch (error) {
      return this.fail(error as Error);
    }
    if (verdict.headersOnly) {
      response.end();
      this.#abandon();
    } else if (valueIn(headers, 'content-length') === undefined) {
      // The first event of a stream may be long in coming.
      response.write(NOTHING);
    }
  }

  data(chunk: Buffer): boolean {
    const { response } = this.passage;
    if (this.#done || response.write(chunk)) return true;
    response.once('drain', () => this.#transfer?.resume());
    return false;
  }

  end(): void {
    if (this.#finish()) this.passage.response.end();
  }

  fail(error: Error): void {
    if (!this.#abandon()) return;
    const { response } = this.passage;
    // Only a broken connection tells the client that the body it has is not whole.
    if (response.headersSent) response.destroy();
    this.passage.onFault(error);
  }

  #abandon(): boolean {
    if (!this.#finish()) return false;
    this.#transfer?.abort();
    return true;
  }

  /** False if it was over already. */
  #finish(): boolean {
    if (this.#done) return false;
    this.#done = true;
    if (this.#body) this.passage.incoming.unpipe(this.#body).resume();
    return true;
  }
}
