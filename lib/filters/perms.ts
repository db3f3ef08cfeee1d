import { parsePermission } from '../realms/permission.js';
import type { Permission } from '../realms/permission.js';
import type { Site } from '../rules/filter.js';
import { authorizationClass, isPermitted, requireArguments } from './authorization.js';

function parseAll(args: readonly string[], site: Site): Permission[] {
  return args.map((arg) => parsePermission(arg, site.caseSensitivePermissions));
}

export const permsClass = authorizationClass({
  name: 'org.apache.shiro.web.filter.authz.PermissionsAuthorizationFilter',
  help: 'Needs every permission listed.',
  requirement(args, site) {
    const required = parseAll(args, site);
    return args.length > 0
      ? (identity, visit) => required.every((permission) => isPermitted(identity, permission, visit))
      : undefined;
  },
});

export const anyPermsClass = authorizationClass({
  name: 'AnyPermsFilter',
  help: 'Needs one of the permissions listed.',
  requirement(args, site) {
    requireArguments(args, 'anyPerms[reports:read, reports:write]');
    const enough = parseAll(args, site);
    return (identity, visit) => enough.some((permission) => isPermitted(identity, permission, visit));
  },
});
