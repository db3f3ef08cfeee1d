import type { Identities } from './identities.js';
import type { Identity, Membership } from './identity.js';
import type { Account, ConfiguredRealm } from './realm.js';
import type { Strategy } from './strategies.js';

export type Failure = 'unknownAccount' | 'wrongPassword' | 'lockedAccount';
export type Outcome = { readonly identity: Identity; readonly failure?: undefined } | { readonly failure: Failure };

/** Checks a name and password against the realms. */
export class Authenticator {
  constructor(
    private readonly realms: readonly ConfiguredRealm[],
    private readonly strategy: Strategy,
    private readonly identities: Identities,
  ) {}

  async authenticate(name: string, password: string): Promise<Outcome> {
    const accepted: Membership[] = [];
    let failure: Failure = 'unknownAccount';
    for (const source of this.realms) {
      const account = name === '' ? undefined : await source.realm.findAccount(name);
      const matches = await this.#check(source, account, name, password);
      if (account && matches && !account.locked) accepted.push({ source, account });
      // Only someone who knows the password learns that the account is locked.
      else if (account && failure !== 'lockedAccount') failure = matches ? 'lockedAccount' : 'wrongPassword';
      if (this.strategy === 'first' && accepted.length > 0) break;
    }
    const enough = accepted.length >= (this.strategy === 'all' ? Math.max(this.realms.length, 1) : 1);
    return enough ? { identity: await this.identities.of(accepted) } : { failure };
  }

  async #check(source: ConfiguredRealm, account: Account | undefined, name: string, password: string): Promise<boolean> {
    if (password === '') return false;
    if (account?.password) return source.matcher.matches(password, { password: account.password, salt: account.salt });
    const decoy = source.decoyFor?.(name);
    if (decoy) await source.matcher.matches(password, decoy);
    return false;
  }
}
