import { splitList } from '../../ini/split.js';
import { implies, parsePermission } from '../../realms/permission.js';
import type { Permission } from '../../realms/permission.js';
import { tokenRealmClass } from '../../realms/token-realm.js';
import { roleTables } from '../rosters.js';
import { beanOfObject } from './linted.js';
import type { Linted } from './linted.js';

/** Past this many comparisons every answer is yes, so that a huge file starts promptly and gets no false alarm. */
const MOST_COMPARISONS = 1_000_000;

type People = ReadonlyMap<string, { readonly roles: readonly string[] }>;

/** Who holds what. One name in several realms counts as one person with all their roles. */
export class Holdings {
  readonly roles = new Set<string>();
  readonly #granted = new Map<string, Permission>();
  #holders?: Map<string, Set<string>>;
  #comparisons = 0;

  constructor(
    private readonly realms: readonly People[],
    private readonly policy: Linted['policy'],
  ) {
    for (const people of realms) for (const { roles } of people.values()) for (const role of roles) this.roles.add(role);
    for (const defined of roleTables(policy)) {
      for (const [role, { permissions }] of defined) {
        if (this.roles.has(role)) {
          for (const text of permissions) this.#granted.set(text, parsePermission(text, policy.caseSensitivePermissions));
        }
      }
    }
  }

  /** With `anyAction`, as `rest` asks: whether it is granted with some further part. */
  someoneMay(text: string, anyAction: boolean): boolean {
    if (this.#granted.has(text)) return true;
    const required = parsePermission(text, this.policy.caseSensitivePermissions);
    for (const granted of this.#granted.values()) {
      const action = anyAction ? granted.parts[required.parts.length] : undefined;
      const wanted = action ? { text, parts: [...required.parts, action] } : required;
      if (++this.#comparisons > MOST_COMPARISONS || implies(granted, wanted)) return true;
    }
    return false;
  }

  /** Whether one person has a role of each group. */
  someoneHasAll(groups: readonly (readonly string[])[]): boolean {
    const holders = (this.#holders ??= this.#indexHolders());
    const [fewest = [], ...others] = groups
      .map((group) => group.flatMap((role) => holders.get(role) ?? []))
      .sort((a, b) => headCount(a) - headCount(b));
    for (const names of fewest) {
      for (const name of names) {
        if (++this.#comparisons > MOST_COMPARISONS || others.every((group) => group.some((held) => held.has(name)))) return true;
      }
    }
    return false;
  }

  #indexHolders(): Map<string, Set<string>> {
    const holders = new Map(Array.from(this.roles, (role) => [role, new Set<string>()]));
    for (const people of this.realms) {
      for (const [name, { roles }] of people) for (const role of roles) holders.get(role)!.add(name);
    }
    return holders;
  }
}

function headCount(sets: readonly ReadonlySet<string>[]): number {
  return sets.reduce((sum, { size }) => sum + size, 0);
}

function tokenClients(rolesByName: ReadonlyMap<string, string> = new Map()): People {
  return new Map(Array.from(rolesByName, ([name, list]) => [name, { roles: splitList(list) }]));
}

/** Undefined where the files do not tell: a database, a directory or a plug-in may give anything. */
export function holdingsOf(linted: Linted): Holdings | undefined {
  const realms: People[] = [];
  for (const realm of linted.policy.realms) {
    const { spec, values } = beanOfObject(linted, realm);
    if (realm.roster) realms.push(realm.roster.users);
    else if (spec === tokenRealmClass) realms.push(tokenClients(values.get('roles') as ReadonlyMap<string, string> | undefined));
    else return undefined;
  }
  return new Holdings(realms, linted.policy);
}
