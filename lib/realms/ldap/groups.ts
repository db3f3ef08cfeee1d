import type { Search } from './connection.js';
import type { FindRoles } from './directory-realm.js';
import { escapeFilterValue, fill, isWithin, parseDn } from './names.js';
import type { Person } from './people.js';

/** Active Directory's LDAP_MATCHING_RULE_IN_CHAIN, which follows groups within groups. */
export const IN_CHAIN = ':1.2.840.113556.1.4.1941:';

interface GroupSearch extends Pick<Search, 'base' | 'scope' | 'pageSize'> {
  /** Which entries are groups; {0} is the user's name. */
  readonly filter: string;
  readonly nameAttribute: string;
  /** The attribute that lists the members, perhaps with a matching rule. */
  readonly memberAttribute: string;
  readonly memberValue: (person: Person) => string;
}

/** The names of the groups that list a person. */
export function groupsBySearch({ filter, nameAttribute, memberAttribute, memberValue, ...where }: GroupSearch): FindRoles {
  return async (connection, person) => {
    const membership = `(${memberAttribute}=${escapeFilterValue(memberValue(person))})`;
    const groups = await connection.search({
      ...where,
      filter: `(&${fill(filter, escapeFilterValue(person.name))}${membership})`,
      attributes: [nameAttribute],
    });
    return groups.flatMap((group) => group.values(nameAttribute).slice(0, 1));
  };
}

/** The names of the groups under `base` that a person's own entry lists. */
export function groupsByMemberOf(memberOf: string, base: string, nameAttribute: string): FindRoles {
  const within = parseDn(base)!;
  return async (connection, { bindName }) => {
    const [entry] = await connection.search({ base: bindName, scope: 'base', filter: '(objectClass=*)', attributes: [memberOf] });
    return (entry?.values(memberOf) ?? []).flatMap((written) => {
      const dn = parseDn(written);
      return dn && isWithin(dn, within)
        ? dn[0]!.filter(({ type }) => type === nameAttribute.toLowerCase()).map(({ value }) => value)
        : [];
    });
  };
}
