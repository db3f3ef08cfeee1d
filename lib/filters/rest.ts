import { parsePermission } from '../realms/permission.js';
import { authorizationClass, isPermitted } from './authorization.js';

const ACTIONS = new Map([
  ['GET', 'read'],
  ['HEAD', 'read'],
  ['OPTIONS', 'read'],
  ['TRACE', 'read'],
  ['POST', 'create'],
  ['MKCOL', 'create'],
  ['PUT', 'update'],
  ['DELETE', 'delete'],
]);

export const restClass = authorizationClass({
  name: 'org.apache.shiro.web.filter.authz.HttpMethodPermissionFilter',
  help: "Needs each permission listed, with the method's action appended: read, create, update, delete, or else the method's name.",
  requirement(args, { caseSensitivePermissions }) {
    for (const arg of args) parsePermission(arg);
    if (args.length === 0) return undefined;
    return (identity, visit) => {
      const { method } = visit.request;
      const action = ACTIONS.get(method) ?? method.toLowerCase();
      return args.every((arg) => isPermitted(identity, parsePermission(`${arg}:${action}`, caseSensitivePermissions), visit));
    };
  },
});
