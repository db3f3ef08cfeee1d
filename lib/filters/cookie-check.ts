import { isLocalPath } from '../http/navigation.js';
import { OWN_PREFIX } from '../rules/decide.js';
import type { Route } from '../rules/decide.js';
import { publicUrl } from '../rules/filter.js';
import type { Site } from '../rules/filter.js';
import { redirect, refusal } from '../rules/verdict.js';
import type { Visit } from '../rules/visit.js';
import { cookieOf } from '../sessions/exchange.js';

export const COOKIE_CHECK_PATH = `${OWN_PREFIX}continue`;

/** A browser that sent none of our cookies may be refusing them. The return cookie has the session cookie's attributes. */
function mayLoseCookie(visit: Visit): boolean {
  const { sessionCookie, returnCookie } = visit.services.sessions.settings;
  const isBrowser = visit.request.headers['upgrade-insecure-requests'] !== undefined;
  return isBrowser && (cookieOf(visit, sessionCookie) ?? cookieOf(visit, returnCookie)) === undefined;
}

/** Where a login leads: to `next`, by way of the check if the session cookie may not stick. */
export function viaCookieCheck(visit: Visit, next: string, site: Site): string {
  if (!mayLoseCookie(visit) || !isLocalPath(next)) return next;
  return `${publicUrl(COOKIE_CHECK_PATH, site)}?to=${encodeURIComponent(next)}`;
}

/** Goes on to `?to=` if the session cookie came back, and otherwise says so, where the login would loop. */
export function cookieCheckRoute(site: Site): Route {
  return (visit) => {
    if (!visit.subject) {
      return refusal(visit.request, { status: 400, code: 'cookiesBlocked', loginUrl: publicUrl(site.loginUrl, site) });
    }
    const next = visit.query.get('to') ?? '';
    return redirect(isLocalPath(next) ? next : publicUrl('/', site));
  };
}
