import { hash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { networkOf } from '../http/addresses.js';
import type { Awaitable } from '../http/timeout.js';
import { duration, flag, group, integer } from '../ini/properties.js';
import type { Emit } from './events.js';
import { MOST_FAILURES } from './store.js';
import type { Counters, FailureRule, Tally } from './store.js';

export const lockoutProperty = group('Limits on guessing passwords, by form and by header alike.', {
  enabled: flag('When false, nobody is blocked or slowed.', true),
  attempts: integer('Failures for one account from one address that block the pair.', 5, 1, MOST_FAILURES),
  addressAttempts: integer('Failures from one address (an IPv6 /64) that block it.', 100, 1, 100_000),
  accountAttempts: integer('Failures for one account, from anywhere, that slow its logins.', 20, 1, MOST_FAILURES),
  window: duration('How long a failure counts.', '5m', { shortest: 1 }),
  duration: duration('How long a block lasts.', '15m', { shortest: 1 }),
  delay: duration('How long each login to a slowed account waits.', '2s', { shortest: 1 }),
  maxEntries: integer('Counters kept in memory, and as many blocks.', 100_000, 1, 10_000_000),
});

export type LockoutSettings = typeof lockoutProperty.default;

/** Longer than any login takes; it only matters if a process dies in the middle of one. */
const IN_FLIGHT = 120_000;
/** How often one address may try a slowed account before it has to take turns with the others. */
const FREE_TRIES = 2;

const digest = (text: string): string => hash('sha256', text).slice(0, 24);

/** One key for all the spellings that some database or directory would take for one name. */
export function accountKeyOf(name: string): string {
  return `account:${digest(name.normalize('NFKD').replace(/[\p{M}\p{Cf}\s]/gu, '').toUpperCase().toLowerCase())}:`;
}

const addressKeyOf = (address: string): string => `address:${digest(networkOf(address))}:`;

/** The counters that one client's attempts on one account go to. */
export interface Keys {
  readonly address: string;
  readonly account?: string;
}

export function keysOf(address: string, name?: string): Keys {
  return { address: addressKeyOf(address), account: name === undefined ? undefined : accountKeyOf(name) };
}

/** Not now. It has cost no hash. */
export class Blocked extends Error {
  readonly retryAfterSeconds: number;

  /** Without a block, it is attempts in flight that fill the limit, and those end soon. */
  constructor(milliseconds: number) {
    super('too many attempts');
    this.retryAfterSeconds = Math.max(1, Math.ceil(milliseconds / 1000));
  }
}

interface Held {
  readonly key: string;
  readonly scope: 'address' | 'pair' | 'account';
  readonly attempt: string;
  readonly rule: FailureRule;
}

/** One try. It counts from before the password is looked at, so that tries in parallel gain nothing. */
export class Attempt {
  /** The most failures and tries in flight that any of its counters had before it. */
  priorCount = 0;
  readonly #held: Held[] = [];
  readonly #id = randomBytes(6).toString('hex');

  constructor(private readonly lockout: Lockout, private readonly address: string) {}

  async fromAddress(): Promise<void> {
    await this.#reserve('address', addressKeyOf(this.address), '0', this.lockout.limits.address);
  }

  async onAccount(name: string): Promise<void> {
    const { settings, limits, counters } = this.lockout;
    const account = accountKeyOf(name);
    // The tag keeps the owner of "ADA" from wiping their own guesses at "ada".
    const fromHere = await this.#reserve('pair', account + addressKeyOf(this.address), digest(name), limits.pair);
    if ((await this.#reserve('account', account, '0', Infinity)) < limits.account) return;
    // The owner's first tries only wait, so no stranger can lock them out; those who keep trying share one turn for each delay.
    const hasNoTurn = fromHere >= FREE_TRIES && (await counters.reserve(`${account}turn`, `0:${this.#id}`, 1, settings.delay)).count > 0;
    if (hasNoTurn) throw new Blocked(settings.delay);
    await sleep(settings.delay);
  }

  /** With `only`, the other counters just forget it. */
  async fail(user: string | undefined, only?: Held['scope']): Promise<void> {
    const { counters, emit } = this.lockout;
    await Promise.all(this.#held.splice(0).map(async ({ key, scope, attempt, rule }) => {
      if (only && scope !== only) return counters.release(key, attempt, false);
      if (await counters.fail(key, attempt, rule)) emit({ type: 'lockout', user: scope === 'pair' ? user : undefined, address: this.address, reason: scope });
    }));
  }

  /** Does nothing after `fail`. A success wipes the pair's failures. */
  async release(succeeded: boolean): Promise<void> {
    await Promise.all(this.#held.splice(0).map(async ({ key, scope, attempt }) => this.lockout.counters.release(key, attempt, succeeded && scope === 'pair')));
  }

  async #reserve(scope: Held['scope'], key: string, tag: string, limit: number): Promise<number> {
    const { counters, settings } = this.lockout;
    const attempt = `${tag}:${this.#id}`;
    const { count, blockedFor } = await counters.reserve(key, attempt, limit, IN_FLIGHT);
    if (settings.enabled && (blockedFor > 0 || count >= limit)) throw new Blocked(blockedFor);
    this.#held.push({ key, scope, attempt, rule: { limit, window: settings.window, blockFor: settings.duration } });
    this.priorCount = Math.max(this.priorCount, count);
    return count;
  }
}

export class Lockout {
  /** When switched off it still counts, for the captcha. */
  readonly limits: Readonly<Record<Held['scope'], number>>;

  constructor(readonly settings: LockoutSettings, readonly counters: Counters, readonly emit: Emit) {
    const { enabled, attempts: pair, addressAttempts: address, accountAttempts: account } = settings;
    this.limits = enabled ? { pair, address, account } : { pair: Infinity, address: Infinity, account: Infinity };
  }

  /**
   * Whether credentials may be answered from the cache. Not where a wrong guess would be turned away uncounted,
   * or the cache would tell right from wrong for free.
   */
  isClear({ address, account }: Keys): Awaitable<boolean> {
    if (!this.settings.enabled) return true;
    const [ofAddress, ofPair] = [this.counters.peek(address), account === undefined ? undefined : this.counters.peek(account + address)];
    if (!(ofAddress instanceof Promise) && !(ofPair instanceof Promise)) return this.#isClear(ofAddress, ofPair, account);
    return Promise.all([ofAddress, ofPair]).then((tallies) => this.#isClear(...tallies, account));
  }

  async failuresFrom(address: string): Promise<number> {
    return (await this.counters.peek(addressKeyOf(address))).count;
  }

  /** Lifts the blocks on an account, from every address, or the block on an address as a whole. */
  async unlock(which: { user: string } | { address: string }): Promise<void> {
    await this.counters.clear('user' in which ? accountKeyOf(which.user) : addressKeyOf(which.address));
  }

  #isClear(address: Tally, pair: Tally | undefined, account: string | undefined): Awaitable<boolean> {
    if (address.blockedFor > 0 || address.count >= this.limits.address) return false;
    if (!pair || account === undefined) return true;
    if (pair.blockedFor > 0 || pair.count >= this.limits.pair) return false;
    return pair.count < FREE_TRIES || Promise.resolve(this.counters.peek(account)).then(({ count }) => count < this.limits.account);
  }
}
