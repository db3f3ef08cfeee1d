import { LRUCache } from 'lru-cache';
import { expiryOf } from './store.js';
import type { Session, SessionLimits, SessionStore } from './store.js';

export class MemorySessions implements SessionStore {
  readonly #sessions: LRUCache<string, Session>;

  constructor(max: number) {
    this.#sessions = new LRUCache({ max });
  }

  create(id: string, session: Session): void {
    this.#sessions.set(id, session);
  }

  find(id: string, limits: SessionLimits, touch: boolean): Session | undefined {
    const session = touch ? this.#sessions.get(id) : this.#sessions.peek(id);
    if (!session) return undefined;
    const now = Date.now();
    if (expiryOf(session, limits) <= now) return void this.#sessions.delete(id);
    if (touch) session.lastSeen = now;
    return session;
  }

  delete(id: string): void {
    this.#sessions.delete(id);
  }
}
