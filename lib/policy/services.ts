import { Authenticator } from '../realms/authenticator.js';
import { Identities } from '../realms/identities.js';
import type { Services } from '../rules/visit.js';
import type { Emit } from '../sessions/events.js';
import { Logins } from '../sessions/logins.js';
import { SessionManager } from '../sessions/session-manager.js';
import type { Stores } from '../sessions/store.js';
import type { Policy } from './policy.js';

/** Joins a policy to the state that outlives it. `fallbackKey` serves where the file has no cipherKey. */
export function createServices(policy: Policy, stores: Stores, fallbackKey: Uint8Array, emit: Emit): Services {
  const identities = new Identities(policy);
  return {
    sessions: new SessionManager(policy.sessions, identities, stores, policy.sessions.cipherKey ?? fallbackKey, emit),
    logins: new Logins(new Authenticator(policy.realms, policy.strategy, identities), identities, emit),
  };
}
