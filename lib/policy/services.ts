import { Authenticator } from '../realms/authenticator.js';
import { Identities } from '../realms/identities.js';
import type { Services } from '../rules/visit.js';
import { Captchas } from '../sessions/captcha.js';
import type { Emit } from '../sessions/events.js';
import { IdentitySigner } from '../sessions/identity-signer.js';
import { Lockout } from '../sessions/lockout.js';
import { Logins } from '../sessions/logins.js';
import { memoryStores } from '../sessions/memory/stores.js';
import { SessionManager } from '../sessions/session-manager.js';
import type { Stores } from '../sessions/store.js';
import type { Policy } from './policy.js';

export function storesInMemory({ gateway }: Policy): Stores {
  return memoryStores(gateway.maxSessions, gateway.lockout.maxEntries);
}

/** Joins a policy to the state that outlives it. `fallbackKey` serves where the file has no cipherKey. */
export function createServices(policy: Policy, stores: Stores, fallbackKey: Uint8Array, emit: Emit): Services {
  const identities = new Identities(policy);
  const key = policy.sessions.cipherKey ?? fallbackKey;
  // Instances without a cipherKey have no secret in common, but must still count together.
  const lockout = new Lockout(policy.gateway.lockout, stores.counters, policy.sessions.cipherKey ?? Buffer.alloc(0), emit);
  return {
    sessions: new SessionManager(policy.sessions, identities, stores, key, emit),
    logins: new Logins(new Authenticator(policy.realms, policy.strategy, identities), identities, lockout, emit),
    captchas: new Captchas(key, stores.counters),
    signer: policy.gateway.jwt && new IdentitySigner(policy.gateway.jwt, key),
  };
}
