import type { BuildContext } from '../../ini/schema.js';
import { escapeDnValue, fill, fold, foldDn, parseDn, PLACEHOLDER } from './names.js';
import type { People, Person } from './people.js';
import { UserSearch } from './user-search.js';
import type { UserSearchOptions } from './user-search.js';

export function peopleBySearch(options: UserSearchOptions, property: string): People {
  const search = new UserSearch(options, property);
  return { search: (connection, typed) => search.find(connection, typed) };
}

/** The bind uses the folded name, so a session never bears a name whose password was not checked. */
function assumed(template: string, typed: string): Person | undefined {
  const name = fold(typed);
  if (name === '') return undefined;
  if (template === PLACEHOLDER) {
    const dn = parseDn(typed);
    const whole = dn ? foldDn(dn) : name;
    return { name: whole, bindName: whole };
  }
  if (template.includes('=')) return { name, bindName: fill(template, escapeDnValue(name)) };
  // {0}@example.com and EXAMPLE\{0} have no escapes.
  return /[@\\=]/.test(name) ? undefined : { name, bindName: fill(template, name) };
}

/**
 * The entry is read only with a system account: to an anonymous reader, a hidden entry looks like a missing one.
 * Without a template, people type the whole name to bind as.
 */
export function peopleByTemplate(
  template: string | undefined,
  hasSystemAccount: boolean,
  context: BuildContext,
  options: Partial<UserSearchOptions> = {},
): People {
  if (template === undefined || template === PLACEHOLDER) {
    const message = 'people must type a whole DN, and each name that the directory accepts for someone is a separate user';
    context.warn('ldap-no-template', message, `add ${context.name}.userDnTemplate = uid={0},ou=people,dc=example,dc=com`);
  }
  if (!hasSystemAccount || !template?.includes('=')) return { assume: (typed) => assumed(template ?? PLACEHOLDER, typed) };
  return peopleBySearch({ base: template, scope: 'base', filter: '(objectClass=*)', ...options }, 'userDnTemplate');
}
