import { hash, randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Awaitable } from '../http/timeout.js';
import type { Authenticator, Outcome } from '../realms/authenticator.js';
import type { Identities } from '../realms/identities.js';
import type { Claim } from '../realms/identity.js';
import type { Emit } from './events.js';

const MOST_VERIFIED = 10_000;
const LONGEST_VERIFIED = 60_000;

function parseBasic(encoded: string): [name: string, password: string] {
  const bytes = Buffer.from(encoded, 'base64');
  // RFC 7617 leaves the character set open; older clients send Latin-1.
  const text = bytes.toString().includes('\uFFFD') ? bytes.toString('latin1') : bytes.toString();
  const colon = text.indexOf(':');
  return colon < 0 ? ['', ''] : [text.slice(0, colon), text.slice(colon + 1)];
}

/** Every attempt to log in, by form or by header, goes through here. */
export class Logins {
  readonly #cacheKey = randomBytes(32).toString('base64');
  readonly #verified: LRUCache<string, Claim>;
  readonly #verifying = new Map<string, Promise<Outcome>>();

  constructor(private readonly authenticator: Authenticator, private readonly identities: Identities, private readonly emit: Emit) {
    // A directory's password, or a plug-in's token, can be withdrawn without the stamp changing.
    this.#verified = new LRUCache({ max: MOST_VERIFIED, ttl: Math.min(identities.ttl || 1, LONGEST_VERIFIED) });
  }

  async withPassword(name: string, password: string, address: string): Promise<Outcome> {
    const candidate = await this.authenticator.lookUp(name);
    const outcome = await candidate.verify(password);
    if (!outcome.failure) this.emit({ type: 'login', user: outcome.identity.user, address });
    // An unknown name is often a password typed in the wrong field.
    else this.emit({ type: 'loginFailure', user: candidate.known ? candidate.name : undefined, address, reason: outcome.failure });
    if (outcome.failure && outcome.fault) throw outcome.fault;
    return outcome;
  }

  withBasic(encoded: string, address: string): Awaitable<Outcome> {
    return this.#cached(`Basic ${encoded}`, () => this.withPassword(...parseBasic(encoded), address));
  }

  withToken(token: string, address: string): Awaitable<Outcome> {
    return this.#cached(`Bearer ${token}`, async () => {
      const outcome = await this.authenticator.byToken(token);
      this.emit(outcome.failure ? { type: 'loginFailure', address, reason: 'unknownToken' } : { type: 'login', user: outcome.identity.user, address });
      return outcome;
    });
  }

  /** An API client sends its credentials with every request, so those that were verified are trusted for a while. */
  #cached(credentials: string, verify: () => Promise<Outcome>): Awaitable<Outcome> {
    const key = hash('sha256', this.#cacheKey + credentials, 'base64');
    const claim = this.#verified.get(key);
    const known = claim && this.identities.confirm(claim);
    if (known instanceof Promise) return known.then((identity) => (identity ? { identity } : this.#verifyOnce(key, verify)));
    return known ? { identity: known } : this.#verifyOnce(key, verify);
  }

  #verifyOnce(key: string, verify: () => Promise<Outcome>): Promise<Outcome> {
    let verifying = this.#verifying.get(key);
    if (!verifying) {
      verifying = verify().then((outcome) => {
        this.#verified.set(key, outcome.failure ? undefined : outcome.identity);
        return outcome;
      }).finally(() => this.#verifying.delete(key));
      this.#verifying.set(key, verifying);
    }
    return verifying;
  }
}
