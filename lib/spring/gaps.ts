import type { Place } from '../ini/diagnostics.js';
import type { ClassSpec, Kind } from '../ini/schema.js';
import { dataSourceKind } from '../realms/sql/data-source.js';
import type { SpringContext } from './context.js';
import { textValue } from './definitions.js';
import type { BeanDefinition, SpringValue } from './definitions.js';
import type { Block } from './draft.js';
import { specOf } from './known-classes.js';

interface Incomplete {
  readonly name: string;
  readonly spec: ClassSpec<unknown>;
  readonly bean: BeanDefinition | undefined;
  readonly isStandIn: boolean;
  readonly place: Place;
}

const asValue = (bean: BeanDefinition): SpringValue => ({ form: 'bean', bean, place: bean.place });

function beansOfKind(kind: Kind<unknown>, context: SpringContext): BeanDefinition[] {
  // A class of the app's own shows its kind only by its name.
  const isNamedSo = ({ className = '' }: BeanDefinition): boolean => className.toLowerCase().endsWith(kind.name.toLowerCase());
  return context.beans.filter((bean) => (specOf(bean) ? specOf(bean)!.kind === kind : isNamedSo(bean)));
}

/** Left out, an autowired matcher would have stored hashes compared as plain text. */
function autowire(
  { name: owner, spec, bean, place }: Incomplete,
  given: Map<string, SpringValue>,
  context: SpringContext,
  block: Block,
): void {
  const mode = bean?.autowire ?? 'no';
  if (mode === 'no') return;
  for (const [name, property] of Object.entries(spec.properties)) {
    const isSet = given.has(name) || given.has(`${name}s`) || given.has(name.replace(/s$/, ''));
    if (property.form !== 'reference' || isSet) continue;
    if (mode === 'byName') {
      if (context.files.named.has(name)) given.set(name, { form: 'ref', name, place });
    } else if (beansOfKind(property.kind, context).length > 0 && !property.many) {
      block.todo(place, `Spring may set ${owner}.${name} by its type`, 'write the property in the XML, and import again');
    }
  }
}

function isSaltInColumn(saltStyle: SpringValue | undefined, context: SpringContext): boolean {
  const value = saltStyle && context.resolve(saltStyle);
  return (value?.form === 'constant' ? value.name : context.textOf(saltStyle)) === 'COLUMN';
}

function authenticatorHasRealms(given: ReadonlyMap<string, SpringValue>, context: SpringContext): boolean {
  const written = given.get('authenticator');
  const authenticator = written && context.resolve(written);
  return given.has('authenticator.realms') || (authenticator?.form === 'bean' && authenticator.bean.properties.has('realms'));
}

/** Adds to `given` the properties that an object gets from somewhere other than its own element. */
export function fillGaps(object: Incomplete, given: Map<string, SpringValue>, context: SpringContext, block: Block): void {
  const { name: owner, spec, isStandIn, place } = object;
  autowire(object, given, context, block);
  const lacks = (name: string): boolean => Object.hasOwn(spec.properties, name) && !given.has(name);
  if (lacks('realm') && lacks('realms') && !authenticatorHasRealms(given, context)) {
    given.set('realm', { form: 'unknown', what: 'set by Java code, if at all', place });
  }
  if (lacks('saltIsBase64Encoded') && isSaltInColumn(given.get('saltStyle'), context)) {
    const mend = `if the column's text itself is the salt, add ${owner}.saltIsBase64Encoded = false`;
    block.warn(place, 'the salt column is read as Base64, which older releases of Shiro did not do', mend);
  }
  if (!isStandIn) return;
  if (lacks('dataSource')) {
    const [only, second] = beansOfKind(dataSourceKind, context);
    given.set('dataSource', only && !second ? asValue(only) : { form: 'ref', name: 'dataSource', place });
  }
  if (spec.kind === dataSourceKind && lacks('jdbcUrl')) given.set('jdbcUrl', textValue('${jdbc.url}', place));
}
