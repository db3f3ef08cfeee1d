import type { Awaitable } from '../http/timeout.js';
import type { Claim } from '../realms/identity.js';

export interface Session extends Claim {
  readonly createdAt: number;
  lastSeen: number;
  /** Made from Basic credentials, which the browser will keep sending. */
  readonly byBasic: boolean;
  /** The serial of the remember-me cookie issued with it, or 0. */
  readonly rememberSerial: number;
}

export interface SessionLimits {
  /** Milliseconds; Infinity for no limit. */
  readonly idleTimeout: number;
}

export function expiryOf(session: Session, limits: SessionLimits): number {
  return session.lastSeen + limits.idleTimeout;
}

export interface SessionStore {
  create(id: string, session: Session, limits: SessionLimits): Awaitable<void>;
  /** Never an expired session. `touch` restarts its idle time. */
  find(id: string, limits: SessionLimits, touch: boolean): Awaitable<Session | undefined>;
  delete(id: string): Awaitable<void>;
}

/** Which remember-me cookies no longer count. */
export interface Revocations {
  /** Voids one cookie. The record may go after `keepFor` milliseconds. */
  revoke(user: string, serial: number, keepFor: number): Awaitable<void>;
  isRevoked(user: string, serial: number): Awaitable<boolean>;
}

/** Past this many for one user, the oldest revocation widens to every cookie of theirs that is as old or older. */
export const MOST_REVOCATIONS = 100;

/** All that outlives a request, and a reload. */
export interface Stores {
  readonly sessions: SessionStore;
  readonly revocations: Revocations;
}
