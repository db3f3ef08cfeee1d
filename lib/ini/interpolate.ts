import { resolve } from 'node:path';
import { decode, readConfigFile } from './decode.js';
import { SettingError } from './schema.js';

/** Replaces each `${...}` in a piece of text. */
export type Expand = (text: string) => string;

function fileText(path: string): string {
  try {
    return decode(readConfigFile(path)).replace(/\r?\n$/, '');
  } catch (error) {
    if (!(error instanceof SettingError)) throw error;
    throw new SettingError(`${path}: ${error.message}`, "check the path in ${file:...}; a relative one starts at the INI file's folder");
  }
}

/** `onFile` hears of each file that is read. */
export function expander(env: NodeJS.ProcessEnv, folder: string, onFile: (path: string) => void): Expand {
  const lookUp = (expression: string): string => {
    if (expression.startsWith('file:')) {
      const path = resolve(folder, expression.slice('file:'.length));
      onFile(path);
      return fileText(path);
    }
    const [, name, fallback] = /^(?:env:)?([A-Za-z_][\w.]*)(?::-(.*))?$/s.exec(expression) ?? [];
    if (name === undefined || fallback?.includes('${')) {
      throw new SettingError('the text in ${...} is not understood', 'write ${VAR}, ${VAR:-default} or ${file:PATH}; $${ stands for a literal ${');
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
