import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { ignored, optional, readNamedFile } from '../ini/properties.js';
import { defineClass, kind } from '../ini/schema.js';
import type { SharedStores } from '../sessions/store.js';
import { readEhcache } from './ehcache.js';

export interface CacheLimits {
  readonly max: number;
  /** Milliseconds; 0 for no caching. */
  readonly ttl: number;
}

export interface CacheManager {
  /** The limits that it has for a named cache. */
  limitsOf?(cacheName: string): Partial<CacheLimits>;
  /** Where an EnterpriseCacheSessionDAO keeps sessions under it. */
  readonly stores?: SharedStores;
}

export interface RealmCaching {
  readonly enabled: boolean;
  readonly cacheName: string;
  readonly manager: CacheManager | undefined;
}

export const cacheManagerKind = kind<CacheManager>('cacheManager');

const DEFAULT_LIMITS: CacheLimits = { max: 10_000, ttl: 60_000 };

/** There is one cache for all realms, so it takes the shortest lifetime and the largest size that any of them asks for. */
export function cacheLimitsOf(
  realms: readonly RealmCaching[],
  shared: CacheManager | undefined,
  set: Partial<CacheLimits>,
): CacheLimits {
  const asked = realms.map(({ cacheName, manager = shared }) => manager?.limitsOf?.(cacheName) ?? {});
  if (asked.length === 0) asked.push({});
  return {
    max: set.max ?? Math.max(...asked.map(({ max }) => max ?? DEFAULT_LIMITS.max)),
    ttl: realms.some(({ enabled }) => !enabled) ? 0 : (set.ttl ?? Math.min(...asked.map(({ ttl }) => ttl ?? DEFAULT_LIMITS.ttl))),
  };
}

export const cacheManagerClasses = [
  defineClass({
    names: ['org.apache.shiro.cache.MemoryConstrainedCacheManager'],
    kind: cacheManagerKind,
    help: 'Caches roles and permissions by gateway.cache, as is done without it.',
    properties: {},
    create: () => ({}),
  }),
  defineClass({
    names: ['org.apache.shiro.cache.ehcache.EhCacheManager'],
    kind: cacheManagerKind,
    help: 'Caches roles and permissions with the size and lifetime in an ehcache.xml.',
    properties: {
      cacheManagerConfigFile: optional(
        'file',
        'Looked for as named, beside the INI file and in classes/; ehcache.xml unless set.',
        (value) => value.path(),
      ),
      ...ignored(['cacheManager']),
    },
    create({ cacheManagerConfigFile: named }, context) {
      const fileName = basename(named ?? 'ehcache.xml');
      const found = [named, join(context.folder, fileName), join(context.folder, 'classes', fileName)].find(
        (path) => path && existsSync(path),
      );
      if (found) return { limitsOf: readEhcache(readNamedFile(found)) };
      if (named)
        context.warn(
          'no-ehcache',
          `${fileName} was not found, so gateway.cache applies`,
          'put it beside the INI file',
          'cacheManagerConfigFile',
        );
      return {};
    },
  }),
];
