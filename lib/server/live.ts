import { UnavailableError } from '../http/unavailable.js';
import type { Log } from '../log/log.js';
import { closePolicy } from '../policy/policy.js';
import type { Policy } from '../policy/policy.js';
import { createServices } from '../policy/services.js';
import { ownCookieNames } from '../policy/session-settings.js';
import { RequestHeaders } from '../proxy/request-headers.js';
import { Upstream } from '../proxy/upstream.js';
import type { AccessRules } from '../rules/decide.js';
import type { Services } from '../rules/visit.js';
import type { Emit } from '../sessions/events.js';
import type { Stores } from '../sessions/store.js';
import { RuleFeed } from './rule-feed.js';

/** What outlives any one policy. */
export interface Lasting {
  readonly log: Log;
  readonly stores: Stores;
  /** Serves where the file has no cipherKey. */
  readonly fallbackKey: Uint8Array;
  readonly emit: Emit;
}

/** A policy at work. */
export class Live {
  readonly services: Services;
  readonly upstream: Upstream;
  readonly rules: RuleFeed;

  constructor(readonly policy: Policy, { log, stores, fallbackKey, emit }: Lasting) {
    const { gateway } = policy;
    const ownCookies = ownCookieNames(policy.sessions);
    this.services = createServices(policy, stores, fallbackKey, emit);
    this.upstream = new Upstream(gateway.upstream!, gateway, new RequestHeaders(gateway, ownCookies), ownCookies);
    this.rules = new RuleFeed(policy, log);
  }

  get access(): AccessRules {
    if (!this.rules.access) throw new UnavailableError('the rules of gateway.rules have not been read yet', 1);
    return this.rules.access;
  }

  async retire(): Promise<void> {
    this.rules.stop();
    this.upstream.close();
    await closePolicy(this.policy);
  }
}
