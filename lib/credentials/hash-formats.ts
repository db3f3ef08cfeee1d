import { ignored } from '../ini/properties.js';
import { defineClass, kind } from '../ini/schema.js';
import type { ClassSpec } from '../ini/schema.js';

export interface HashFormat {
  readonly form: 'hex' | 'base64' | 'shiro1' | 'shiro2';
}

export const hashFormatKind = kind<HashFormat>('hashFormat');
const PACKAGE = 'org.apache.shiro.crypto.hash.format';

function formatClass(name: string, form: HashFormat['form'], help: string): ClassSpec<HashFormat> {
  return defineClass({ names: [`${PACKAGE}.${name}`], kind: hashFormatKind, help, properties: {}, create: () => ({ form }) });
}

export const hashFormatClasses: readonly ClassSpec<HashFormat>[] = [
  formatClass('HexFormat', 'hex', 'Unsalted digests in hex.'),
  formatClass('Base64Format', 'base64', 'Unsalted digests in Base64.'),
  formatClass('Shiro1CryptFormat', 'shiro1', '$shiro1$ strings: a salted, iterated digest.'),
  formatClass('Shiro2CryptFormat', 'shiro2', '$shiro2$ strings: Argon2 or bcrypt.'),
];

export const hashFormatFactoryClass: ClassSpec<object> = defineClass({
  names: [`${PACKAGE}.DefaultHashFormatFactory`],
  kind: kind<object>('hashFormatFactory'),
  help: "Has no effect: a crypt string's format is always recognised by its prefix.",
  properties: ignored(['formatClassNames', 'searchPackages']),
  create: () => ({}),
});
