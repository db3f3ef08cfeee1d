import { resolveNamedPath } from './files.js';
import type { Expand } from './interpolate.js';
import { SettingError } from './schema.js';
import type { Value } from './schema.js';
import { splitList, splitOutsideQuotes, unquote } from './split.js';

/** Lists and maps are split before they are expanded, so a variable's commas stay in its item. */
export function valueOf(written: string, expand: Expand, folder: string): Value {
  const text = (): string => (written === '""' ? '' : expand(written.replace(/^\\\$/, '$')));
  return {
    text,
    items: () => splitList(written).map(expand),
    pairs: () =>
      splitOutsideQuotes(written)
        .filter((pair) => pair.trim() !== '')
        .map((pair) => {
          const [key = '', ...rest] = splitOutsideQuotes(pair, ':');
          if (rest.length === 0) {
            throw new SettingError('a map entry has no ":"', 'write key:value, key:value and quote any part that has a comma');
          }
          return [expand(unquote(key)), expand(unquote(rest.join(':')))];
        }),
    path: () => resolveNamedPath(folder, text()),
  };
}
