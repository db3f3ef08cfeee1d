import { resolve } from 'node:path';
import { decode } from './decode.js';
import { readNamedFile } from './files.js';
import { SettingError } from './schema.js';

/** Replaces each `${...}` in a piece of text. */
export type Expand = (text: string) => string;

export function expander(env: NodeJS.ProcessEnv, folder: string): Expand {
  const lookUp = (expression: string): string => {
    if (expression.startsWith('file:')) {
      return decode(readNamedFile(resolve(folder, expression.slice('file:'.length))).content).replace(/\r?\n$/, '');
    }
    const [, name, fallback] = /^(?:env:)?([A-Za-z_][\w.]*)(?::-(.*))?$/s.exec(expression) ?? [];
    if (name === undefined || fallback?.includes('${')) {
      throw new SettingError(
        'the text in ${...} is not understood',
        'write ${VAR}, ${VAR:-default} or ${file:PATH}; $${ stands for a literal ${',
      );
    }
    const value = Object.hasOwn(env, name) ? env[name] : undefined;
    if (fallback !== undefined) return value || fallback;
    if (value !== undefined) return value;
    throw new SettingError(`the environment variable ${name} is not set`, `set it, or give a default: \${${name}:-value}`);
  };

  return (text) => {
    if (!text.includes('${')) return text;
    return text.replace(/\$\$\{|\$\{([^}]*)(\}?)/g, (_, expression?: string, closing?: string) => {
      if (expression === undefined) return '${';
      if (!closing) throw new SettingError('a ${ has no closing }', 'close it, or write $${ for a literal ${');
      return lookUp(expression);
    });
  };
}
