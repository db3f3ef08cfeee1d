import { LRUCache } from 'lru-cache';
import { MOST_FAILURES } from '../store.js';
import type { Counters, FailureRule, Tally } from '../store.js';

interface Mark {
  readonly attempt: string;
  readonly until: number;
  readonly failed: boolean;
}

interface Counter {
  marks: Mark[];
  /** Only for a block that found no room among the others. */
  blockedUntil: number;
}

const CLEAN: Tally = { count: 0, blockedFor: 0 };

/** Counts go when the table is full, the longest unused first. Blocks are kept apart, and none goes before its time. */
export class MemoryCounters implements Counters {
  readonly #counters: LRUCache<string, Counter>;
  /** In order of their start. */
  readonly #blocks = new Map<string, number>();

  constructor(private readonly max: number) {
    // By size, since a count would reserve all the room at once.
    this.#counters = new LRUCache({ maxSize: max, sizeCalculation: () => 1 });
  }

  peek(key: string): Tally {
    const counter = this.#counters.peek(key);
    const blockedUntil = Math.max(this.#blocks.get(key) ?? 0, counter?.blockedUntil ?? 0);
    if (!counter && blockedUntil === 0) return CLEAN;
    const now = Date.now();
    return { count: counter?.marks.filter(({ until }) => until > now).length ?? 0, blockedFor: Math.max(0, blockedUntil - now) };
  }

  reserve(key: string, attempt: string, limit: number, holdFor: number): Tally {
    const tally = this.peek(key);
    if (tally.blockedFor === 0 && tally.count < limit) this.#change(key, (marks) => [...marks, { attempt, until: Date.now() + holdFor, failed: false }]);
    return tally;
  }

  fail(key: string, attempt: string, { window, limit, blockFor }: FailureRule): boolean {
    const now = Date.now();
    let blocks = false;
    this.#change(key, (marks) => {
      const others = marks.filter((mark) => mark.attempt !== attempt);
      const failures = [...others.filter(({ failed }) => failed), { attempt, until: now + window, failed: true }];
      blocks = failures.length >= limit;
      return [...others.filter(({ failed }) => !failed), ...(blocks ? [] : failures.slice(limit === Infinity ? -MOST_FAILURES : 0))];
    });
    if (blocks) this.#block(key, now + blockFor);
    return blocks;
  }

  release(key: string, attempt: string, forgive: boolean): void {
    const tag = attempt.slice(0, attempt.indexOf(':') + 1);
    this.#change(key, (marks) => marks.filter((mark) => mark.attempt !== attempt && !(forgive && mark.failed && mark.attempt.startsWith(tag))));
  }

  clear(prefix: string): void {
    for (const table of [this.#counters, this.#blocks]) for (const key of [...table.keys()]) if (key.startsWith(prefix)) table.delete(key);
  }

  #change(key: string, change: (marks: Mark[]) => Mark[]): void {
    const now = Date.now();
    const { marks = [], blockedUntil = 0 } = this.#counters.peek(key) ?? {};
    const changed = change(marks.filter(({ until }) => until > now));
    this.#counters.set(key, changed.length > 0 || blockedUntil > now ? { marks: changed, blockedUntil } : undefined);
  }

  #block(key: string, until: number): void {
    this.#blocks.delete(key);
    for (const [other, end] of this.#blocks) {
      if (end > Date.now()) break;
      this.#blocks.delete(other);
    }
    if (this.#blocks.size < this.max) this.#blocks.set(key, until);
    else this.#counters.set(key, { marks: [], blockedUntil: until });
  }
}
