import type { Policy } from '../policy/policy.js';
import { createServices } from '../policy/services.js';
import { ownCookieNames } from '../policy/session-settings.js';
import { RequestHeaders } from '../proxy/request-headers.js';
import { Upstream } from '../proxy/upstream.js';
import type { Services } from '../rules/visit.js';
import type { Emit } from '../sessions/events.js';
import type { Stores } from '../sessions/store.js';

/** A policy at work. */
export interface Live {
  readonly policy: Policy;
  readonly services: Services;
  readonly upstream: Upstream;
}

export function bringToLife(policy: Policy, stores: Stores, fallbackKey: Uint8Array, emit: Emit): Live {
  const { gateway } = policy;
  const ownCookies = ownCookieNames(policy.sessions);
  return {
    policy,
    services: createServices(policy, stores, fallbackKey, emit),
    upstream: new Upstream(gateway.upstream!, gateway, new RequestHeaders(gateway, ownCookies), ownCookies),
  };
}
