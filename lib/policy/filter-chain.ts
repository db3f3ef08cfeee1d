import { flag } from '../ini/properties.js';
import { defineClass, kind } from '../ini/schema.js';
import { standIn } from '../ini/stand-in.js';

export interface ChainResolver {
  readonly caseInsensitive: boolean;
  readonly allowAccessByDefault: boolean;
}

export const filterChainResolverClass = defineClass({
  names: ['org.apache.shiro.web.filter.mgt.PathMatchingFilterChainResolver'],
  kind: kind<ChainResolver>('filterChainResolver'),
  help: 'How a path finds its rule.',
  properties: {
    caseInsensitive: flag('Whether /ADMIN matches /admin. Shiro 1 and 2 behave as false.', true),
    allowAccessByDefault: flag('Whether a path that no rule matches is open to all. Shiro 1 and 2 behave as true.', false),
  },
  create: (settings) => settings,
});

export const shiroFilterClass = standIn(
  ['org.apache.shiro.web.config.ShiroFilterConfiguration'],
  kind('shiroFilter'),
  'No effect: it configures a servlet filter.',
  ['filterOncePerRequest', 'staticSecurityManagerEnabled'],
);
