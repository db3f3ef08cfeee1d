import { LOOPBACK } from '../http/addresses.js';
import { defineClass } from '../ini/schema.js';
import { filterKind } from '../rules/filter.js';
import { connectionProperties } from './properties.js';
import { forbid } from './refusals.js';

export const localhostClass = defineClass({
  names: ['org.apache.jena.fuseki.authz.LocalhostFilter'],
  kind: filterKind,
  help: 'Passes only clients on this machine; refuses all others with 403.',
  properties: connectionProperties,
  create: ({ enabled }) => ({
    enabled,
    guardsConnection: true,
    bind: () => (visit) => {
      const { clientAddress, proxied, headers } = visit.request;
      // An undeclared proxy on this machine makes the whole world look local.
      const relayed = !proxied && (headers['x-forwarded-for'] ?? headers.forwarded ?? headers['x-real-ip']) !== undefined;
      return LOOPBACK.has(clientAddress) && !relayed ? undefined : forbid(visit);
    },
  }),
});
