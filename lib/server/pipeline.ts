import type { IncomingMessage, ServerResponse } from 'node:http';
import { readBody } from '../http/body.js';
import { RequestError } from '../http/request.js';
import type { RequestDescription } from '../http/request.js';
import { describeFault } from '../http/timeout.js';
import { UnavailableError } from '../http/unavailable.js';
import type { Log } from '../log/log.js';
import type { Policy } from '../policy/policy.js';
import type { Upstream } from '../proxy/upstream.js';
import { decide, refusalFor } from '../rules/decide.js';
import type { Decision } from '../rules/decide.js';
import { refusal } from '../rules/verdict.js';
import type { Services } from '../rules/visit.js';
import { describeRequest } from './describe.js';
import { sendReply } from './send-reply.js';

/** A policy at work. */
export interface Live {
  readonly policy: Policy;
  readonly services: Services;
  readonly upstream: Upstream;
}

const BODY_TIMEOUT = 60_000;

function logFault(log: Log, error: unknown): void {
  if (error instanceof RequestError) return;
  log.write('error', 'fault', { message: error instanceof UnavailableError ? error.message : describeFault(error) });
}

function logAccess(log: Log, request: RequestDescription, { subject }: Decision, response: ServerResponse): void {
  const path = request.target.replace(/[?;#].*/s, '');
  log.write('info', 'access', { address: request.clientAddress, method: request.method, path, status: response.statusCode, user: subject?.identity.user });
}

/** Describes a request, asks for the decision, and carries it out. */
export async function handleRequest(live: Live, log: Log, incoming: IncomingMessage, response: ServerResponse): Promise<void> {
  const { gateway, access } = live.policy;
  try {
    const request = describeRequest(incoming, gateway.trustedProxies, (limit) => readBody(incoming, limit, BODY_TIMEOUT));
    const decision = await decide(access, live.services, request);
    const { verdict } = decision;
    if (decision.fault) logFault(log, decision.fault);
    if (incoming.socket.destroyed) return;
    if (gateway.accessLog) response.on('close', () => logAccess(log, request, decision, response));
    if (verdict.action === 'reply') return sendReply(response, verdict, gateway.pages, decision.replyHeaders);

    live.upstream.forward({
      incoming, response, request, decision, verdict,
      onFault(error) {
        log.write('error', 'upstreamFault', { message: describeFault(error) });
        if (!response.headersSent) sendReply(response, refusal(request, { status: 502, code: 'badGateway' }), gateway.pages, decision.replyHeaders);
      },
    });
  } catch (error) {
    logFault(log, error);
    if (response.headersSent) response.destroy();
    else sendReply(response, refusalFor(incoming, error), gateway.pages);
  }
}
