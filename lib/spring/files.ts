import { basename, resolve } from 'node:path';
import type { Diagnostics, Place } from '../ini/diagnostics.js';
import { readConfigFile } from '../ini/files.js';
import { SettingError } from '../ini/schema.js';
import { readXml, XmlSyntaxError } from '../ini/xml.js';
import type { XmlElement } from '../ini/xml.js';
import { namesOf, readValue, vocabularyOf } from './definitions.js';
import type { Scope, SpringValue } from './definitions.js';
import type { Block } from './draft.js';
import { findResources } from './resources.js';

export interface SpringSource {
  readonly files: readonly string[];
  /** These win over the properties files that the XML names; a later one wins over an earlier one. */
  readonly properties?: readonly string[];
  readonly profiles?: readonly string[];
  /** For a file whose bytes are neither UTF-8 nor what it declares. */
  readonly encoding?: string;
}

/** What the XML files and those that they import define. A file that cannot be read is an error in `diagnostics`. */
export class SpringFiles {
  /** A later definition of a name replaces an earlier one, as in Spring. An alias is a reference. */
  readonly named = new Map<string, SpringValue>();
  readonly unnamed: SpringValue[] = [];
  /** By the definition that replaced it, where the earlier one of that name stood. */
  readonly replaced = new Map<SpringValue, Place>();
  readonly propertyLocations: { readonly locations: string; readonly place: Place }[] = [];
  readonly #read = new Set<string>();

  constructor(
    private readonly source: SpringSource,
    private readonly notices: Block,
    private readonly diagnostics: Diagnostics,
  ) {
    for (const file of source.files) this.#readFile(file);
  }

  #readFile(file: string): void {
    if (this.#read.has(resolve(file))) return;
    this.#read.add(resolve(file));
    try {
      const root = readXml(readConfigFile(file), this.source.encoding);
      if (root.name !== 'beans') {
        throw new SettingError(`this is not Spring XML: its root is <${root.name}>`, 'give the file whose root is <beans>');
      }
      this.#readBeans(root, { file, autowire: undefined });
    } catch (error) {
      if (!(error instanceof SettingError)) throw error;
      const mend = error.mend.replace(/; shiro\.ini.*/, '');
      this.diagnostics.error({ file, line: error instanceof XmlSyntaxError ? error.line : 0 }, error.message, mend);
    }
  }

  #readBeans(beans: XmlElement, outer: Scope): void {
    const { profile, 'default-autowire': autowire = 'default' } = beans.attributes;
    if (profile?.trim() && !this.#isActive(profile, { file: outer.file, line: beans.line })) return;
    const scope = { ...outer, autowire: autowire === 'default' ? outer.autowire : autowire };
    for (const element of beans.children) this.#readElement(element, scope);
  }

  #isActive(expression: string, place: Place): boolean {
    const { profiles } = this.source;
    const active = profiles ?? ['default'];
    const names = expression.split(/[,;|\s]+/).filter(Boolean);
    if (/[&()]/.test(expression)) {
      this.notices.todo(place, 'this profile expression is not understood', 'make it a list of names, and import again');
      return false;
    }
    const isActive = names.some((name) => (name[0] === '!' ? !active.includes(name.slice(1)) : active.includes(name)));
    if (!isActive && !profiles) {
      const mend = 'import again with the --profile that the app runs under, or with --profile default';
      this.notices.todo(place, `the beans of the profile "${expression}" are left out`, mend);
    }
    return isActive;
  }

  #readElement(element: XmlElement, scope: Scope): void {
    const { attributes } = element;
    const place = { file: scope.file, line: element.line };
    const vocabulary = vocabularyOf(element);
    switch (`${vocabulary}:${element.name}`) {
      case 'beans:beans':
        return this.#readBeans(element, scope);
      case 'beans:import':
        return this.#import(attributes.resource ?? '', place);
      case 'beans:alias':
        return void this.named.set(attributes.alias ?? '', { form: 'ref', name: attributes.name ?? '', place });
      case 'context:property-placeholder':
      case 'util:properties':
        if (attributes.location) this.propertyLocations.push({ locations: attributes.location, place });
        break;
      case 'context:property-override':
        return this.notices.todo(place, 'this file of overrides may change any bean', 'carry its Shiro settings over by hand');
      case 'security:http':
        return this.notices.warn(place, "Spring Security's rules are not read", 'keep them in the app, or add them to [urls]');
    }
    this.#define(namesOf(element), readValue(element, scope));
  }

  #define([name, ...aliases]: string[], value: SpringValue): void {
    if (name === undefined) return void this.unnamed.push(value);
    const earlier = this.named.get(name);
    if (earlier) this.replaced.set(value, earlier.place);
    this.named.set(name, value);
    for (const alias of aliases) if (alias !== name) this.named.set(alias, { form: 'ref', name, place: value.place });
  }

  #import(location: string, place: Place): void {
    const given = this.source.files.filter(
      (file) => file !== place.file && basename(file) === basename(location.replace(/^.*:/, '')),
    );
    const local = findResources(location, place.file);
    const found = local.length > 0 ? local : given;
    for (const file of found) this.#readFile(file);
    if (found.length > 0) return;
    const named = location.replace(/\/\/.*@/, '//');
    const mend = 'if it has beans of Shiro or their data source, name the file on the command line and import again';
    this.notices.todo(place, `the imported ${named} is not among the local files`, mend);
  }
}
