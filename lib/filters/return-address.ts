import { escapeTarget, isLocalPath } from '../http/navigation.js';
import type { Visit } from '../rules/visit.js';
import { cookieOf, sendCookie } from '../sessions/exchange.js';

/** Browsers drop a cookie past 4,096 bytes. */
const LONGEST_SAVED = 3800;

/** The place to return to lives in a cookie, so that an anonymous visitor costs the server nothing. */
export function saveReturnAddress(visit: Visit): void {
  const target = escapeTarget(visit.target);
  const fitting = [target, target.split('?')[0]!].find((address) => encodeURIComponent(address).length <= LONGEST_SAVED);
  if (fitting) sendCookie(visit, visit.services.sessions.settings.returnCookie, fitting);
}

/** The cookie is the client's to change, so it is checked when used. */
export function takeReturnAddress(visit: Visit): string | undefined {
  const { returnCookie } = visit.services.sessions.settings;
  const saved = cookieOf(visit, returnCookie);
  if (saved === undefined) return undefined;
  sendCookie(visit, returnCookie, '');
  return isLocalPath(saved) ? saved : undefined;
}
