import type { FileContent } from '../ini/files.js';
import { SettingError } from '../ini/schema.js';
import { readXml, XmlSyntaxError } from '../ini/xml.js';
import type { XmlElement } from '../ini/xml.js';
import type { CacheLimits } from './cache-managers.js';

const LARGEST_CACHE = 1_000_000;

/** Zero, like `eternal`, means no limit to Ehcache. Here the defaults then apply, or a revoked role would never stop working. */
function limitsOf(cache: XmlElement | undefined): Partial<CacheLimits> {
  const least = (...attributes: string[]): number | undefined => {
    const values = attributes
      .map((name) => Number(cache?.attributes[name]))
      .filter((value) => Number.isInteger(value) && value > 0);
    return values.length > 0 ? Math.min(...values) : undefined;
  };
  const seconds = cache?.attributes.eternal === 'true' ? undefined : least('timeToLiveSeconds', 'timeToIdleSeconds');
  const max = least('maxEntriesLocalHeap', 'maxElementsInMemory');
  return { max: max && Math.min(max, LARGEST_CACHE), ttl: seconds && seconds * 1000 };
}

function rootOf({ path, content }: FileContent): XmlElement {
  try {
    return readXml(content);
  } catch (error) {
    if (!(error instanceof XmlSyntaxError)) throw error;
    throw new SettingError(`${path}:${error.line}: ${error.message}`, `${error.mend}; or remove the file to use gateway.cache`);
  }
}

export function readEhcache(file: FileContent): (cacheName: string) => Partial<CacheLimits> {
  const root = rootOf(file);
  if (root.name !== 'ehcache') {
    throw new SettingError(
      `${file.path} is not in the format of Ehcache 2`,
      'remove it, and set gateway.cache.ttl and gateway.cache.max',
    );
  }
  const fallback = root.children.find(({ name }) => name === 'defaultCache');
  return (cacheName) =>
    limitsOf(root.children.find(({ name, attributes }) => name === 'cache' && attributes.name === cacheName) ?? fallback);
}
