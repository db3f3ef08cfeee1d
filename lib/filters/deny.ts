import { defineClass } from '../ini/schema.js';
import { filterKind } from '../rules/filter.js';
import { filterProperties } from './properties.js';
import { forbid } from './refusals.js';

export const denyClass = defineClass({
  names: ['DenyFilter'],
  kind: filterKind,
  help: 'Refuses everyone with 403.',
  properties: filterProperties,
  create: ({ enabled }) => ({ enabled, bind: () => forbid }),
});
