import { refuseAmbiguous } from './ambiguity.js';
import { Bean } from './bean.js';
import { MASK } from './diagnostics.js';
import type { Diagnostics, Place } from './diagnostics.js';
import type { Expand } from './interpolate.js';
import { placeOf } from './parse.js';
import type { Entry } from './parse.js';
import { SettingError } from './schema.js';
import type { ClassSpec, Property, ReferenceProperty } from './schema.js';
import { splitList } from './split.js';
import { didYouMean } from './suggest.js';
import { valueOf } from './value.js';

interface GraphOptions {
  readonly implicit: Iterable<readonly [string, ClassSpec<unknown>]>;
  /** Throws a SettingError for a class that it does not know. */
  readonly findClass: (className: string, objectName: string) => ClassSpec<unknown>;
  readonly expand: Expand;
  readonly folder: string;
  readonly diagnostics: Diagnostics;
}

const GLOBAL_PREFIX = 'shiro.';
const REFERENCE = /^\$(?![{$])/;
/** Anything else where a class belongs may be a misplaced password. */
export const LOOKS_LIKE_CLASS = /^(?:[a-z]\w*\.){2,}[\w$]+$|\.[cm]?js$/;

/** The line uses an object whose own line was already reported. */
class UsesBrokenObject extends Error {}

/** Applies [main] line by line, as Shiro does: a name means the object that it stands for at that line. */
export class ObjectGraph {
  /** In order of definition, the implicit ones first. */
  readonly objects = new Map<string, Bean>();
  /** The names whose class is unknown. */
  readonly broken = new Set<string>();
  /** The last value of each `shiro.*` property. */
  readonly globals = new Map<string, unknown>();
  readonly #options: GraphOptions;
  #definedAt = new Map<string, number>();

  constructor(options: GraphOptions) {
    this.#options = options;
    for (const [name, spec] of options.implicit) this.objects.set(name, new Bean(name, spec));
  }

  apply(entries: readonly Entry[]): void {
    this.#definedAt = new Map(entries.map(({ key, line }) => [key, line]));
    for (const entry of entries) {
      try {
        if (entry.key.startsWith(GLOBAL_PREFIX)) this.#setGlobal(entry);
        else if (entry.key.includes('.')) this.#set(entry);
        else this.#define(entry);
      } catch (error) {
        if (error instanceof SettingError) this.#options.diagnostics.error(placeOf(entry), error.message, error.mend);
        else if (!(error instanceof UsesBrokenObject)) throw error;
      }
    }
  }

  #define(entry: Entry): void {
    const { findClass, expand, diagnostics } = this.#options;
    const spec = diagnostics.attempt(placeOf(entry, LOOKS_LIKE_CLASS.test(entry.value) ? entry.value : undefined), () => {
      refuseAmbiguous(entry);
      return findClass(expand(entry.value), entry.key);
    });
    const replaced = this.objects.get(entry.key);
    if (spec && replaced && replaced.spec.kind !== spec.kind) {
      throw new SettingError(`"${entry.key}" must stay a ${replaced.spec.kind.name}`, 'give the new object another name');
    }
    if (spec) this.objects.set(entry.key, new Bean(entry.key, spec, placeOf(entry, entry.value)));
    else this.broken.add(entry.key);
  }

  #setGlobal(entry: Entry): void {
    const name = entry.key.slice(GLOBAL_PREFIX.length);
    const owners = [...this.objects.values()].filter((bean) => Object.hasOwn(bean.spec.properties, name));
    if (owners.length === 0) {
      const known = [...this.objects.values()].flatMap((bean) => Object.keys(bean.spec.properties));
      throw new SettingError(`no object has a property "${name}"`, didYouMean(name, known, 'remove the line'));
    }
    if (owners.every((bean) => this.#assign(bean, name, entry))) this.globals.set(name, owners[0]!.values.get(name));
  }

  #set(entry: Entry): void {
    const [, path = entry.key, mapKey] = /^([^[]+)\[(.+)\]$/.exec(entry.key) ?? [];
    const [root = '', ...names] = path.split('.');
    const last = names.pop() ?? '';
    let bean = this.#find(root);
    for (const name of names) {
      const property = this.#propertyOf(bean, name);
      if (property.form === 'value' && property.ignored) return void this.#assign(bean, name, entry);
      const next = bean.child(name);
      if (!next && bean.damaged) throw new UsesBrokenObject();
      if (!next) {
        const mend =
          property.form === 'value' || property.many ? 'remove the rest of the key' : `first write ${bean.name}.${name} = $name`;
        throw new SettingError(`${bean.name}.${name} does not hold an object with properties`, mend);
      }
      bean = next;
    }
    this.#assign(bean, last, entry, mapKey);
  }

  #find(name: string): Bean {
    if (this.broken.has(name)) throw new UsesBrokenObject();
    const bean = this.objects.get(name);
    if (bean) return bean;
    const later = this.#definedAt.get(name);
    const mend =
      later === undefined
        ? didYouMean(name, this.objects.keys(), `define it on an earlier line: ${name} = CLASS`)
        : `move its definition${later ? ` (line ${later})` : ''} above this line`;
    throw new SettingError(`there is no object "${name}" at this point`, mend);
  }

  #propertyOf(bean: Bean, name: string): Property<unknown> {
    const property = bean.property(name);
    if (property) return property;
    bean.damaged = true;
    const known = Object.entries(bean.spec.properties);
    const useful = known.filter(([, { type }]) => type !== 'ignored').map(([key]) => key);
    const otherwise = useful.length > 0 ? `it has ${useful.join(', ')}` : 'remove the line';
    throw new SettingError(
      `${bean.name} has no property "${name}"`,
      didYouMean(
        name,
        known.map(([key]) => key),
        otherwise,
      ),
    );
  }

  #assign(bean: Bean, name: string, entry: Entry, mapKey?: string): boolean {
    const property = this.#propertyOf(bean, name);
    const showable =
      property.form === 'value' ? !property.secret || /^(?:true|false)$/.test(entry.value) : REFERENCE.test(entry.value);
    const place = placeOf(entry, showable ? entry.value.replace(/^(\w+:\/\/)?.*@/, `$1${MASK}@`) : undefined);
    try {
      const value = this.#read(bean, name, property, entry, place, mapKey);
      bean.values.set(name, value);
      bean.places.delete(name);
      bean.places.set(name, place);
      return true;
    } catch (error) {
      bean.damaged = true;
      if (!(error instanceof SettingError)) throw error;
      this.#options.diagnostics.error(place, error.message, error.mend);
      return false;
    }
  }

  #read(bean: Bean, name: string, property: Property<unknown>, entry: Entry, place: Place, mapKey?: string): unknown {
    const { expand, folder, diagnostics } = this.#options;
    if (property.form === 'value' && property.ignored) {
      return diagnostics.note('no-effect', place, `${entry.key} has no effect: ${property.help}`);
    }
    refuseAmbiguous(entry, { semicolonsSeparate: property.form === 'value' && property.keyed });
    if (mapKey !== undefined && !(property.form === 'value' && property.keyed)) {
      throw new SettingError(`${bean.name}.${name} is not a map`, 'remove the [...] from the key');
    }
    if (property.form === 'reference') return this.#readReference(property, entry.value);
    if (entry.value === 'null') return property.default;
    if (REFERENCE.test(entry.value)) {
      throw new SettingError(
        `a leading $ makes the value a reference, but ${name} takes ${property.type}`,
        'write \\$ for a literal $, or ${NAME} for a variable',
      );
    }
    const value = valueOf(entry.value, expand, folder);
    if (mapKey === undefined) return property.read(value);
    const earlier = (bean.values.get(name) ?? property.default) as ReadonlyMap<string, unknown>;
    const added = property.read({ ...value, pairs: () => [[mapKey, value.text()]] }) as ReadonlyMap<string, unknown>;
    return new Map([...earlier, ...added]);
  }

  #readReference(property: ReferenceProperty<unknown>, written: string): Bean | Bean[] | undefined {
    if (written === 'null' && (property.nullable || !property.implicit)) return undefined;
    const beans = splitList(written).map((item) => {
      if (!REFERENCE.test(item))
        throw new SettingError(`the value must refer to a ${property.kind.name}`, 'write $ and the name of an object');
      const bean = this.#find(item.slice(1));
      bean.referenced = true;
      if (bean.spec.kind === property.kind) return bean;
      throw new SettingError(
        `${item} is a ${bean.spec.kind.name}, not a ${property.kind.name}`,
        `refer to a ${property.kind.name}`,
      );
    });
    if (beans.length === 0 || (beans.length > 1 && !property.many)) {
      throw new SettingError(`the value must refer to one ${property.kind.name}`, 'write $ and the name of an object');
    }
    return property.many ? beans : beans[0];
  }
}
