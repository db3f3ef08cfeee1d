import { isPageLoad, isScript } from '../http/navigation.js';
import { publicUrl } from '../rules/filter.js';
import type { Site } from '../rules/filter.js';
import { redirect, refusal } from '../rules/verdict.js';
import type { Reply } from '../rules/verdict.js';
import type { Visit } from '../rules/visit.js';
import { saveReturnAddress } from './return-address.js';

export function askToLogIn(visit: Visit, ownUrl: string | undefined, site: Site): Reply {
  const loginUrl = publicUrl(ownUrl ?? site.loginUrl, site);
  const { request } = visit;
  if (isScript(request)) return refusal(request, { status: 401, code: 'loginRequired', loginUrl }, ['redirectUrl', loginUrl]);
  if (isPageLoad(request)) saveReturnAddress(visit);
  return redirect(loginUrl, 'loginRequired');
}

export function forbid({ request }: Visit): Reply {
  return refusal(request, { status: 403, code: 'forbidden' });
}

export interface RefusalUrls {
  readonly loginUrl: string | undefined;
  readonly unauthorizedUrl: string | undefined;
}

/** A stranger is asked to log in; someone known is turned away. */
export function turnAway(visit: Visit, { loginUrl, unauthorizedUrl }: RefusalUrls, site: Site): Reply {
  const { subject, request } = visit;
  if (!subject) return askToLogIn(visit, loginUrl, site);
  if (unauthorizedUrl !== undefined && !isScript(request)) return redirect(publicUrl(unauthorizedUrl, site), 'forbidden');
  const otherLogin = subject.by === 'header' || isScript(request) ? undefined : publicUrl(loginUrl ?? site.loginUrl, site);
  return refusal(request, { status: 403, code: 'forbidden', user: subject.identity.user, loginUrl: otherLogin });
}
