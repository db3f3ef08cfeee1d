import { AccountError } from '../realms/account-admin.js';
import type { AccountAdmin } from '../realms/account-admin.js';
import type { Policy } from './policy.js';

/** The realm whose accounts are to be changed: the one named, or else the only one that can be. */
export function chooseAccountRealm({ realms }: Pick<Policy, 'realms'>, name: string | undefined): AccountAdmin {
  const changeable = realms.filter(({ admin }) => admin);
  const chosen = name === undefined ? changeable : changeable.filter((realm) => realm.name === name);
  if (chosen.length === 1) return chosen[0]!.admin!;
  if (changeable.length === 0) throw new AccountError('invalid', 'none of the realms in use can be changed; only [users], IniRealm and JdbcRealm can');
  throw new AccountError('invalid', `name the realm: one of ${changeable.map((realm) => realm.name).join(', ')}`);
}
