import type { RequestDescription } from '../http/request.js';
import type { Captchas } from '../sessions/captcha.js';
import type { Exchange } from '../sessions/exchange.js';
import type { Logins } from '../sessions/logins.js';
import type { SessionManager } from '../sessions/session-manager.js';
import type { Subject } from '../sessions/subject.js';
import type { Rule } from './rule.js';

/** The parts of a running gateway that a decision may consult. */
export interface Services {
  readonly sessions: SessionManager;
  readonly logins: Logins;
  readonly captchas: Captchas;
}

/** One request on its way through the filters. */
export class Visit implements Exchange {
  readonly replyHeaders: string[] = [];
  /** The canonical path within the app, in the reading that is being judged. */
  path = '';
  /** The path and query as the app would get them. */
  target = '';
  rule?: Rule;
  /** Nobody, also when `fault` kept the gateway from finding out. */
  knownSubject?: Subject;
  fault?: Error;
  dropAuthorization = false;
  headersOnly = false;
  /** Basic credentials from a browser earn it a session, unless a filter forbids that. */
  wantsSession = false;
  mayCreateSession = true;

  constructor(public request: RequestDescription, readonly services: Services) {}

  get query(): URLSearchParams {
    return new URLSearchParams(this.target.replace(/^[^?]*/, ''));
  }

  /** Throws if the sessions or realms were out of reach, so only a chain that never asks can pass then. */
  get subject(): Subject | undefined {
    if (this.fault && !this.knownSubject) throw this.fault;
    return this.knownSubject;
  }
}
