import { decode } from '../ini/decode.js';
import type { FileContent } from '../ini/files.js';
import { placeOf } from '../ini/parse.js';
import type { Entry } from '../ini/parse.js';
import { file, ignored } from '../ini/properties.js';
import { defineClass, SettingError } from '../ini/schema.js';
import type { BuildContext } from '../ini/schema.js';
import { readSections } from '../ini/sections.js';
import { realmKind } from './configured-realm.js';
import { iniFileRealm, rosterRealm, rosterRealmProperties } from './ini-realm.js';
import { parseProperties } from './properties-file.js';
import { readRoster } from './roster.js';

const properties = { ...rosterRealmProperties, resourcePath: file('The file; a file: or classpath: prefix is dropped.') };

function textOf(resource: FileContent | undefined, { name, encoding }: BuildContext): [text: string, path: string] {
  if (!resource) throw new SettingError(`${name} has no file to read`, `add a line: ${name}.resourcePath = FILE`);
  return [decode(resource.content, encoding), resource.path];
}

export const iniRealmClass = defineClass({
  names: ['org.apache.shiro.realm.text.IniRealm'],
  kind: realmKind,
  help: 'The [users] and [roles] of another INI file.',
  properties,
  create(settings, context) {
    const sections = readSections(...textOf(settings.resourcePath, context), context.diagnostics);
    return iniFileRealm(sections.file, readRoster(sections, context.expand, context.diagnostics), settings, context);
  },
});

export const propertiesRealmClass = defineClass({
  names: ['org.apache.shiro.realm.text.PropertiesRealm'],
  kind: realmKind,
  help: 'The user.NAME and role.NAME lines of a Java properties file.',
  properties: { ...properties, ...ignored(['reloadIntervalSeconds'], 'the file is reloaded when it changes') },
  create(settings, context) {
    const entries = parseProperties(...textOf(settings.resourcePath, context));
    for (const entry of entries.filter(({ key }) => !/^(?:user|role)\../.test(key))) {
      context.diagnostics.warn(
        'stray-property',
        { ...placeOf(entry), shown: undefined },
        'this line is neither user.NAME nor role.NAME',
        'remove it',
      );
    }
    const under = (prefix: string): Entry[] =>
      entries.filter(({ key }) => key.startsWith(prefix)).map((entry) => ({ ...entry, key: entry.key.slice(prefix.length) }));
    return rosterRealm(
      readRoster({ users: under('user.'), roles: under('role.') }, context.expand, context.diagnostics),
      settings,
      context,
    );
  },
});
