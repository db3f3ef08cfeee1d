import { isCatchAll } from '../rules/rule.js';
import type { Policy } from './policy.js';
import { listedUsers, rostersOf } from './rosters.js';

/** What a process takes from its first policy and keeps. */
const FIXED: Readonly<Record<string, (policy: Policy) => unknown>> = {
  'gateway.listen': ({ gateway }) => gateway.listen,
  'gateway.tls.listen': ({ gateway }) => gateway.tls?.listen,
  'gateway.adminListen': ({ gateway }) => gateway.adminListen,
  'gateway.workers': ({ gateway }) => gateway.workers,
  'gateway.maxSessions': ({ gateway }) => gateway.maxSessions,
  'gateway.lockout.maxEntries': ({ gateway }) => gateway.lockout.maxEntries,
  'gateway.timeouts.clientHeaders': ({ gateway }) => gateway.timeouts.clientHeaders,
  'securityManager.sessionManager.sessionDAO': ({ sharedStores }) => sharedStores?.fingerprint,
};

export function changesNeedingRestart(first: Policy, next: Policy): string[] {
  return Object.entries(FIXED)
    .filter(([, of]) => JSON.stringify(of(first)) !== JSON.stringify(of(next)))
    .map(([name]) => name);
}

export function removedUsers(previous: Policy, next: Policy): string[] {
  const remaining = listedUsers(next);
  return [...listedUsers(previous)].filter((name) => !remaining.has(name));
}

/** What an edit has lost that a file cut short would lose too. */
export function suspectLoss(previous: Policy, next: Policy): string | undefined {
  const [before, after] = [previous.access.table.rules, next.access.table.rules];
  if (before.length > 0 && after.length === 0) return 'all of [urls]';
  if (before.some(isCatchAll) && !after.some(isCatchAll)) return 'its /** rule';
  const hasUsers = (policy: Policy): boolean => rostersOf(policy).some(({ users }) => users.size > 0);
  return hasUsers(previous) && !hasUsers(next) ? 'all of [users]' : undefined;
}
