import { matcherKind } from '../credentials/matcher.js';
import { authorizationProperties } from '../filters/properties.js';
import { withinTime } from '../http/timeout.js';
import { flag, list, optionalText, parsed, secret, text } from '../ini/properties.js';
import { defineClass, SettingError } from '../ini/schema.js';
import type { BuildContext, ClassSpec, Kind, Properties, Settings, ValueProperty } from '../ini/schema.js';
import { externalRealm, externalRealmProperties, realmKind } from '../realms/configured-realm.js';
import { filterKind } from '../rules/filter.js';
import { listenerKind } from '../sessions/events.js';
import { checkedRealm, pluginFilter, pluginMatcher } from './adapters.js';
import type { Plugin, PluginContext, PluginProperties } from './types.js';

export const PLUGIN_KINDS = ['realm', 'credentialsMatcher', 'filter', 'listener'] as const;

const timeoutProperty = { timeout: externalRealmProperties.timeout };

function parseNumber(written: string): number {
  if (written.trim() !== '' && Number.isFinite(Number(written))) return Number(written);
  throw new SettingError('the value is not a number', 'write digits, with no unit');
}

function propertyFor(initial: PluginProperties[string]): ValueProperty<unknown> {
  if (typeof initial === 'boolean') return flag('', initial);
  if (typeof initial === 'number') return { ...parsed('number', '', '0', parseNumber), default: initial };
  if (typeof initial === 'string') return text('', initial);
  return Array.isArray(initial) ? list('', initial) : optionalText('');
}

/** `shared` are the properties that the gateway reads for this kind; `method` is what the plug-in's object must have. */
function classOf<Made extends { close?(): unknown }, T, P extends Properties>(
  plugin: { properties?: PluginProperties; create(settings: PluginProperties, context: PluginContext): Made },
  { kind, shared, method }: { kind: Kind<T>; shared: P; method: keyof Made & string },
  adapt: (made: Made, settings: Settings<P>, context: BuildContext) => NoInfer<T>,
): ClassSpec<T> {
  const own = Object.entries(plugin.properties ?? {});
  const taken = own.find(([name]) => Object.hasOwn(shared, name));
  if (taken) {
    throw new SettingError(
      `the plug-in declares "${taken[0]}", which every ${kind.name} has already`,
      'give its property another name',
    );
  }
  return defineClass({
    names: [],
    kind,
    help: '',
    // Nothing tells which of a plug-in's values are secret.
    properties: { ...Object.fromEntries(own.map(([name, initial]) => [name, secret(propertyFor(initial))])), ...shared },
    create(settings, context) {
      const { name, folder } = context;
      let made: Made;
      try {
        made = plugin.create(Object.fromEntries(own.map(([property]) => [property, settings[property]])) as PluginProperties, {
          name,
          folder,
        });
      } catch (error) {
        throw new SettingError(
          `the plug-in refused to start: ${error instanceof Error ? error.message : String(error)}`,
          `check the lines that set ${name}`,
        );
      }
      if (made instanceof Promise) made.catch(() => undefined);
      if (typeof made?.[method] !== 'function') {
        throw new SettingError(
          `the plug-in made no ${kind.name}`,
          `create must return an object with ${method}(), not a promise`,
        );
      }
      if (made.close) {
        context.manage({ name, close: async () => void (await withinTime(`plug-in ${name}`, 5000, () => made.close!())) });
      }
      return adapt(made, settings, context);
    },
  });
}

export function pluginClass(plugin: Plugin): ClassSpec<unknown> {
  switch (plugin.kind) {
    case 'realm':
      return classOf(
        plugin,
        { kind: realmKind, shared: externalRealmProperties, method: 'findAccount' },
        (made, settings, context) => externalRealm(checkedRealm(made, context.name), settings, context),
      );
    case 'credentialsMatcher':
      return classOf(plugin, { kind: matcherKind, shared: timeoutProperty, method: 'matches' }, pluginMatcher);
    case 'filter':
      return classOf(
        plugin,
        { kind: filterKind, shared: { ...authorizationProperties, ...timeoutProperty }, method: 'allows' },
        pluginFilter,
      );
    case 'listener':
      return classOf(
        plugin,
        { kind: listenerKind, shared: timeoutProperty, method: 'onEvent' },
        (made, { timeout }, { name }) =>
          async (event) =>
            void (await withinTime(`listener ${name}`, timeout, () => made.onEvent(event))),
      );
  }
}
