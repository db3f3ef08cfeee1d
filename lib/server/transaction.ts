import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { hasBody, readBody } from '../http/body.js';
import { RequestError } from '../http/request.js';
import type { RequestDescription } from '../http/request.js';
import { judgeFault } from '../proxy/faults.js';
import type { Passage } from '../proxy/relay.js';
import { decide, refusalFor } from '../rules/decide.js';
import type { AccessRules, Decision } from '../rules/decide.js';
import { refusal } from '../rules/verdict.js';
import type { Forward, Reply } from '../rules/verdict.js';
import { describeRequest } from './describe.js';
import type { Arrival } from './listener.js';
import type { Live } from './live.js';
import type { Runtime } from './runtime.js';
import { sendReply } from './send-reply.js';
import { watchBody } from './slow-body.js';

/** One request: described, decided, and then answered or forwarded. */
export class Transaction implements Passage {
  readonly incoming: IncomingMessage;
  readonly response: ServerResponse;
  readonly tunnel: Socket | undefined;
  expectsContinue: boolean;
  request!: RequestDescription;
  decision!: Decision;
  verdict!: Forward;
  #access!: AccessRules;
  private readonly live: Live;

  constructor(arrival: Arrival, private readonly runtime: Runtime) {
    this.live = runtime.live;
    this.incoming = arrival.incoming;
    this.response = arrival.response;
    this.tunnel = arrival.tunnel;
    this.expectsContinue = arrival.expectsContinue;
  }

  async run(): Promise<void> {
    const { incoming, response, live } = this;
    const { gateway } = live.policy;
    live.hold();
    try {
      if (hasBody(incoming)) watchBody(this, gateway.timeouts.clientBody, () => this.#onStall());
      this.request = describeRequest(incoming, gateway.trustedProxies, (limit) => this.#readBody(limit));
      if (!this.request.proxied && incoming.headers['x-forwarded-for'] !== undefined) this.runtime.warnOfUntrustedProxy(this.request.clientAddress);
      this.decision = await decide((this.#access = live.access), live.services, this.request);
      const { verdict, fault } = this.decision;
      if (fault) this.runtime.log.fault(fault);
      if (incoming.socket.destroyed || response.headersSent) return;
      if (gateway.accessLog) response.on('close', () => this.#logAccess());
      if (verdict.action === 'reply') return this.#reply(verdict);
      this.verdict = verdict;
      response.sendDate = false;
      live.upstream.forward(this);
    } catch (error) {
      if (!(error instanceof RequestError)) this.runtime.log.fault(error);
      response.shouldKeepAlive = false;
      this.#reply(refusalFor(incoming, error));
    } finally {
      live.release();
    }
  }

  onReply(lasting: boolean): void {
    if (lasting) this.response.on('close', this.runtime.streams.add(this.request, this.decision.subject, this.incoming.socket, this.#access));
  }

  onFault(error: Error): void {
    const { status, message } = judgeFault(error, this.live.policy.gateway.upstreamParsing === 'lenient', this.response.headersSent);
    this.runtime.log.write('error', 'upstreamFault', { message });
    this.#reply(refusal(this.request, { status, code: status === 504 ? 'gatewayTimeout' : 'badGateway' }));
  }

  #reply(reply: Reply): void {
    const { response, incoming: { socket, httpVersion } } = this;
    if (!response.headersSent) return sendReply(response, reply, this.live.policy.gateway.pages, this.decision?.replyHeaders);
    // Only a broken connection tells the client that the body it has is not whole, and in HTTP/1.0 a plain close is a proper end.
    if (httpVersion === '1.0' && !('encrypted' in socket)) socket.resetAndDestroy();
    response.destroy();
  }

  #readBody(limit: number): Promise<Buffer> {
    return readBody(this.incoming, limit, this.live.policy.gateway.timeouts.clientBody, () => {
      if (this.expectsContinue) this.response.writeContinue();
      this.expectsContinue = false;
    });
  }

  #onStall(): void {
    if (this.response.headersSent) return void this.incoming.socket.destroy();
    this.response.shouldKeepAlive = false;
    this.#reply(refusalFor(this.incoming, new RequestError('The body did not arrive in time.', 408)));
  }

  #logAccess(): void {
    const { request, decision, response } = this;
    const path = request.target.replace(/[?;#].*/s, '');
    this.runtime.log.write('info', 'access', {
      address: request.clientAddress, method: request.method, path, status: response.statusCode, user: decision.subject?.identity.user,
    });
  }
}
