import { defineClass } from '../ini/schema.js';
import { filterKind } from '../rules/filter.js';
import { headerLoginFilter, headerLoginProperties } from './header-login.js';

export const authcBearerClass = defineClass({
  names: ['org.apache.shiro.web.filter.authc.BearerHttpAuthenticationFilter'],
  kind: filterKind,
  help: 'Needs a login in this session, or a Bearer token that a TokenRealm or a plug-in knows.',
  properties: headerLoginProperties,
  create: (settings) =>
    headerLoginFilter(settings, {
      name: 'Bearer',
      parameters: '',
      logIn: (token, { services, request }) => services.logins.withToken(token, request.clientAddress),
    }),
});
