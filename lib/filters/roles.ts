import { SettingError } from '../ini/schema.js';
import { authorizationClass, requireArguments } from './authorization.js';
import type { Requirement } from './authorization.js';

/** The roles of `a|b`. */
export function alternatives(arg: string): string[] {
  const roles = arg.split('|').map((role) => role.trim());
  if (roles.includes('')) throw new SettingError('a role beside | is empty', 'write roles[a|b]');
  return roles;
}

/** One role of each group. */
function holdsRoles(groups: readonly (readonly string[])[]): Requirement {
  return ({ roles }, { trace }) => {
    if (trace) for (const role of groups.flat()) trace.role?.(role, roles.has(role));
    return groups.every((group) => group.some((role) => roles.has(role)));
  };
}

export const rolesClass = authorizationClass({
  name: 'org.apache.shiro.web.filter.authz.RolesAuthorizationFilter',
  help: 'Needs every role listed; a|b is met by either.',
  requirement: (args) => (args.length > 0 ? holdsRoles(args.map(alternatives)) : undefined),
});

export const anyRolesClass = authorizationClass({
  name: 'AnyRolesFilter',
  help: 'Needs one of the roles listed.',
  requirement(args) {
    requireArguments(args, 'anyRoles[editor, admin]');
    return holdsRoles([args.flatMap(alternatives)]);
  },
});
