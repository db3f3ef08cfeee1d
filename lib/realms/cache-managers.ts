import { kind } from '../ini/schema.js';

export interface CacheLimits {
  readonly max: number;
  /** Milliseconds; 0 for no caching. */
  readonly ttl: number;
}

export interface CacheManager {
  /** The limits that it has for a named cache. */
  limitsOf?(cacheName: string): Partial<CacheLimits>;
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
