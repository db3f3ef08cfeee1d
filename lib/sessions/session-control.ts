import type { Emit } from './events.js';
import type { RememberMe } from './remember-me.js';
import { handleOf } from './store.js';
import type { Session, SessionLimits, SessionStore, SessionSummary } from './store.js';

export type StopReason = 'logout' | 'newLogin' | 'accountChanged' | 'displaced' | 'revoked';

/** Starts and ends sessions, with their remember-me cookies, and tells the listeners. It knows nothing of requests. */
export class SessionControl {
  constructor(
    private readonly store: SessionStore,
    private readonly limits: SessionLimits,
    private readonly rememberMe: RememberMe,
    private readonly emit: Emit,
  ) {}

  async start(id: string, session: Session, address: string): Promise<void> {
    for (const displaced of await this.store.create(id, session, this.limits)) {
      // Otherwise a limit of sessions would mean nothing on the paths that take a remembered user.
      if (displaced.user === session.user) await this.#forget(displaced);
      this.#stopped(displaced, 'displaced');
    }
    this.emit({ type: 'sessionStart', user: session.user, session: handleOf(id), address });
  }

  async end(id: string, session: Session, reason: StopReason): Promise<void> {
    // Deleting comes first, since it works even in a store that is full.
    if (await this.store.delete(id)) this.#stopped({ user: session.user, handle: handleOf(id) }, reason);
    await this.#forget(session);
  }

  async list(user: string | undefined, most: number): Promise<SessionSummary[]> {
    return this.store.list(user, this.limits, most);
  }

  /** False if there is no such session. */
  async revoke(handle: string, user?: string): Promise<boolean> {
    const ended = await this.store.deleteByHandle(handle, user);
    if (!ended) return false;
    await this.#forget(ended);
    this.#stopped(ended, 'revoked');
    return true;
  }

  /** Also voids the remember-me cookies whose sessions are long gone. Gives the number of sessions. */
  async revokeUser(user: string): Promise<number> {
    await this.rememberMe.revokeAll(user);
    let count = 0;
    for (const { handle } of await this.list(user, Number.MAX_SAFE_INTEGER)) if (await this.revoke(handle, user)) count++;
    return count;
  }

  async sweep(): Promise<void> {
    for (const { user, handle } of await this.store.collectExpired(this.limits)) {
      this.emit({ type: 'sessionExpiry', user, session: handle });
    }
  }

  async #forget({ user, rememberSerial }: Pick<Session, 'user' | 'rememberSerial'>): Promise<void> {
    if (rememberSerial) await this.rememberMe.revoke(user, rememberSerial);
  }

  #stopped({ user, handle }: Pick<SessionSummary, 'user' | 'handle'>, reason: StopReason): void {
    this.emit({ type: 'sessionStop', user, session: handle, reason });
  }
}
