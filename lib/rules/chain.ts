import type { Place } from '../ini/diagnostics.js';
import { SettingError } from '../ini/schema.js';
import { splitList } from '../ini/split.js';

/** A rule as it was written: the two sides of its line. */
export interface RuleLine {
  readonly key: string;
  readonly chain: string;
  readonly place: Place;
}

export interface Link {
  readonly name: string;
  readonly args: readonly string[];
}

/** One pair of quotes around all the arguments is Shiro's old way to protect their commas from the chain, and groups nothing. */
function parseArguments(written: string): string[] {
  return splitList(/^"[^"]*"$/.test(written) ? written.slice(1, -1) : written);
}

/** `authc, roles[a, b], perms["x:y,z", "w"]` */
export function parseChain(chain: string): Link[] {
  const links: Link[] = [];
  const next = /\s*([^\s,[\]]+)\s*(?:\[([^\]]*)\]\s*)?(?:,|$)/y;
  while (next.lastIndex < chain.length) {
    const rest = chain.slice(next.lastIndex);
    const [, name, written = ''] = next.exec(chain) ?? [];
    if (name === undefined || written.includes('[')) {
      if (/^[^,\]]*\[[^\]]*(?:\[|$)/.test(rest)) throw new SettingError('a [ is never closed', 'close it, as in roles[admin]');
      throw new SettingError('the chain is not a list of filters', 'put one comma between filters, as in authc, roles[admin]');
    }
    links.push({ name, args: parseArguments(written.trim()) });
  }
  if (links.length === 0) throw new SettingError('the chain is empty', 'name a filter, such as anon or authc');
  return links;
}
