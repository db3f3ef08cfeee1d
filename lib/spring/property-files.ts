import { basename } from 'node:path';
import { decodeOr } from '../ini/decode.js';
import type { Diagnostics, Place } from '../ini/diagnostics.js';
import { readConfigFile } from '../ini/files.js';
import { parseProperties } from '../realms/properties-file.js';
import { SpringContext } from './context.js';
import type { BeanDefinition } from './definitions.js';
import type { Block } from './draft.js';
import type { SpringFiles, SpringSource } from './files.js';
import { findResources } from './resources.js';

type Pairs = (readonly [string, string])[];

const CONFIGURER = /Placeholder|PropertyConfigurer|\.PropertiesFactoryBean$/i;

/** The values of the `${placeholders}`: from `--properties`, then from the first configurer in the XML that has the name. */
export function readPlaceholderValues(
  files: SpringFiles,
  { properties: given = [], encoding }: SpringSource,
  notices: Block,
  diagnostics: Diagnostics,
): Map<string, string> {
  const readFile = (file: string): Pairs =>
    diagnostics
      .attempt({ file, line: 0 }, () => parseProperties(decodeOr(readConfigFile(file), undefined, encoding), file))
      ?.map(({ key, value }) => [key, value]) ?? [];
  const fromCommandLine = given.flatMap(readFile);
  const context = new SpringContext(files, new Map(fromCommandLine));

  const readLocations = (locations: string, place: Place): Pairs =>
    locations.split(',').flatMap((location) => {
      const found = findResources(location, place.file);
      const name = basename(location.replace(/^.*:/, '')).trim();
      if (found.length === 0 && !given.some((file) => basename(file) === name)) {
        notices.warn(place, `${name} is not among the local files`, 'if Shiro gets values from it, pass it with --properties');
      }
      return found.flatMap(readFile);
    });

  const readConfigurer = ({ className = '', properties, place }: BeanDefinition): Pairs => {
    if (!className.startsWith('org.springframework.')) {
      notices.warn(place, `${className} may decrypt or change the properties`, 'pass the real values with --properties');
    }
    const [inline, locations] = [properties.get('properties'), properties.get('locations') ?? properties.get('location')];
    const own = inline && context.resolve(inline);
    const entries = own?.form === 'map' ? own.entries : [];
    const fromXml = entries.flatMap(([key, value]): Pairs =>
      value.form === 'text'
        ? [
            [
              context.textOf(key) ?? '',
              value.lines
                .map(({ text }) => text)
                .join('\n')
                .trim(),
            ],
          ]
        : [],
    );
    const named = locations
      ? context.itemsOf(locations).map((item) => context.textOf(item) ?? 'a file named by a placeholder')
      : [];
    const fromFiles = named.flatMap((location) => readLocations(location, place));
    return context.textOf(properties.get('localOverride')) === 'true' ? [...fromFiles, ...fromXml] : [...fromXml, ...fromFiles];
  };

  const configurers = [
    ...files.propertyLocations.map(({ locations, place }) => readLocations(locations, place)),
    ...context.beans.filter(({ className = '' }) => CONFIGURER.test(className)).map(readConfigurer),
  ];
  return new Map([...configurers.reverse().flat(), ...fromCommandLine]);
}
