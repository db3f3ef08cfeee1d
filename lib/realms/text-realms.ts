import { decode } from '../ini/decode.js';
import { file } from '../ini/properties.js';
import { defineClass, SettingError } from '../ini/schema.js';
import { readSections } from '../ini/sections.js';
import { realmKind } from './configured-realm.js';
import { rosterRealm, rosterRealmProperties } from './ini-realm.js';
import { readRoster } from './roster.js';

export const iniRealmClass = defineClass({
  names: ['org.apache.shiro.realm.text.IniRealm'],
  kind: realmKind,
  help: 'The [users] and [roles] of another INI file.',
  properties: { ...rosterRealmProperties, resourcePath: file('The other file; a file: or classpath: prefix is dropped.') },
  create(settings, context) {
    const { resourcePath } = settings;
    const { diagnostics, expand, encoding } = context;
    if (!resourcePath) throw new SettingError(`${context.name} has no file to read`, `add ${context.name}.resourcePath = users.ini`);
    const sections = readSections(decode(resourcePath.content, encoding), resourcePath.path, diagnostics);
    return rosterRealm(readRoster(sections, expand, diagnostics), settings, context);
  },
});
