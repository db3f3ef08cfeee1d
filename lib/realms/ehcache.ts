import { createRequire } from 'node:module';
import type * as Xml from 'fast-xml-parser';
import { decode } from '../ini/decode.js';
import type { FileContent } from '../ini/properties.js';
import { SettingError } from '../ini/schema.js';
import type { CacheLimits } from './cache-managers.js';

type Element = Readonly<Record<string, string | undefined>>;

const LARGEST_CACHE = 1_000_000;

/** Zero, like `eternal`, means no limit to Ehcache. Here the defaults then apply, or a revoked role would never stop working. */
function limitsOf(cache: Element | undefined): Partial<CacheLimits> {
  const least = (...attributes: string[]): number | undefined => {
    const values = attributes.map((name) => Number(cache?.[name])).filter((value) => Number.isInteger(value) && value > 0);
    return values.length > 0 ? Math.min(...values) : undefined;
  };
  const seconds = cache?.eternal === 'true' ? undefined : least('timeToLiveSeconds', 'timeToIdleSeconds');
  const max = least('maxEntriesLocalHeap', 'maxElementsInMemory');
  return { max: max && Math.min(max, LARGEST_CACHE), ttl: seconds && seconds * 1000 };
}

export function readEhcache({ path, content }: FileContent): (cacheName: string) => Partial<CacheLimits> {
  // Required here, so that only a file that has an ehcache.xml pays for the parser.
  const { XMLParser, XMLValidator } = createRequire(import.meta.url)('fast-xml-parser') as typeof Xml;
  const text = decode(content).trimStart();
  const validity = XMLValidator.validate(text);
  if (validity !== true)
    throw new SettingError(`${path}:${validity.err.line} is not well-formed XML`, 'mend it, or remove it to use gateway.cache');
  const parser = new XMLParser({
    ignoreAttributes: false,
    attributeNamePrefix: '',
    processEntities: false,
    isArray: (name) => name === 'cache',
  });
  const { ehcache } = parser.parse(text) as { ehcache?: { defaultCache?: Element; cache?: Element[] } };
  if (ehcache === undefined)
    throw new SettingError(
      `${path} is not in the format of Ehcache 2`,
      'remove it, and set gateway.cache.ttl and gateway.cache.max',
    );
  return (cacheName) => limitsOf(ehcache.cache?.find(({ name }) => name === cacheName) ?? ehcache.defaultCache);
}
