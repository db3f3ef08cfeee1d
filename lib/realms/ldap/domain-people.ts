import { escapeFilterValue, fold } from './names.js';
import type { People } from './people.js';
import { UserSearch } from './user-search.js';

/** How an Active Directory domain's name is written after a user's (`@example.com`) and before it (`EXAMPLE`). */
interface DomainNames {
  readonly suffix: string;
  readonly domain?: string;
}

function withoutSuffix(name: string, suffix: string): string {
  const short = name.slice(0, name.length - suffix.length);
  return name.toLowerCase().endsWith(suffix.toLowerCase()) && !short.includes('@') ? short : name;
}

/** Undefined for a name in another domain. `logon` tells that it was written DOMAIN\user. */
function readName(typed: string, { suffix, domain }: DomainNames): { name: string; logon: boolean } | undefined {
  const [first = '', second, ...rest] = typed.trim().split('\\');
  if (second === undefined) return { name: withoutSuffix(first, suffix), logon: false };
  return rest.length > 0 || (domain && fold(domain) !== fold(first)) ? undefined : { name: second, logon: true };
}

export function domainPeopleBySearch(names: DomainNames, base: string, filter: string): People {
  const suffixed = filter.replace(/\(userPrincipalName=\{0\}(?=\))/gi, (test) => test + escapeFilterValue(names.suffix));
  const search = new UserSearch(
    {
      base,
      scope: 'sub',
      filter,
      attributes: ['memberOf'],
      filterFor: (name) => (name.includes('@') ? filter : suffixed),
      respell: (name) => withoutSuffix(name, names.suffix),
    },
    'searchFilter',
  );
  return {
    async search(connection, typed) {
      const read = readName(typed, names);
      if (!read) return undefined;
      const { name, logon } = read;
      const byLogonName = `(sAMAccountName=${escapeFilterValue(name)})`;
      if (logon) return search.find(connection, name, byLogonName);
      const person = await search.find(connection, name);
      return person ?? (names.suffix || name.includes('@') ? undefined : search.find(connection, name, byLogonName));
    },
  };
}

export function domainPeopleByBind(names: DomainNames): People {
  const { suffix, domain } = names;
  return {
    assume(typed) {
      const folded = fold(typed);
      // With no way to name the domain, the name is bound as it stands.
      const name = suffix || domain ? readName(folded, names)?.name.trim() : folded;
      if (!name || name.includes('=')) return undefined;
      if (name.includes('@')) return { name, bindName: name };
      return { name, bindName: domain && !suffix ? `${domain}\\${name}` : name + suffix };
    },
  };
}
