import { matcherKind } from '../credentials/matcher.js';
import { realmKind } from '../realms/configured-realm.js';
import type { SpringContext } from './context.js';
import type { BeanDefinition, SpringValue } from './definitions.js';
import type { Block } from './draft.js';
import { isOfKind, shortName } from './known-classes.js';

const CHANGES_CHAINS = /FilterChain(?:Resolver|Manager)/;
const INVOKES_METHOD = /\.MethodInvoking(?:Factory)?Bean$/;
const mayRestrict = (bean: BeanDefinition): boolean =>
  isOfKind(bean, realmKind) || isOfKind(bean, matcherKind) || /(?:Authenticator|Authorizer)$/.test(bean.className ?? '');

function mentions(value: SpringValue, wanted: (bean: BeanDefinition) => boolean, context: SpringContext): boolean {
  if (value.form === 'list') return value.items.some((item) => mentions(item, wanted, context));
  if (value.form === 'map') return value.entries.some(([, item]) => mentions(item, wanted, context));
  const resolved = value.form === 'ref' ? context.lookUp(value.name.replace(/^&/, ''), value.place) : undefined;
  return resolved?.form === 'bean' && wanted(resolved.bean);
}

/**
 * Looks over the beans that the Shiro filter does not lead to. Most are the app's, or plumbing such as post-processors and
 * advisors, and go in silence; those that could change who gets in do not.
 */
export function reportLeftovers(
  context: SpringContext,
  factory: BeanDefinition,
  reached: ReadonlySet<BeanDefinition>,
  notices: Block,
): void {
  for (const bean of context.beans) {
    if (bean === factory || reached.has(bean)) continue;
    const { id, className = '', properties, args, place } = bean;
    const name = id ?? shortName(className);
    const holds = (wanted: (held: BeanDefinition) => boolean): boolean =>
      [...properties.values(), ...args.map(({ value }) => value)].some((value) => mentions(value, wanted, context));
    if (CHANGES_CHAINS.test(className) || holds((held) => held === factory)) {
      notices.todo(
        place,
        `${name} may change the rules while the app runs`,
        'add its rules to [urls], or read them with gateway.rules (docs/sql.md)',
      );
    } else if (INVOKES_METHOD.test(className)) {
      const method = context.textOf(properties.get('staticMethod') ?? properties.get('targetMethod')) ?? '';
      if (!method.endsWith('setSecurityManager') && holds((held) => reached.has(held))) {
        notices.todo(place, `Spring calls ${method} with one of Shiro's objects`, 'write what the call sets as a property');
      }
    } else if (mayRestrict(bean)) {
      notices.warn(
        place,
        `${name} is left out, since no XML attaches it to the security manager`,
        'if Java code does, add it by hand',
      );
    }
  }
}
