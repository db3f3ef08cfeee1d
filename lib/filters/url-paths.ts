import { unescape } from 'node:querystring';
import { collapseSlashes } from '../http/path.js';
import type { Site } from '../rules/filter.js';
import { foldCase } from '../rules/table.js';

/** The form in which paths compare equal, as they would under a rule. */
export function pathKey(path: string, { caseInsensitive }: Site): string {
  const trimmed = path.length > 1 && path.endsWith('/') ? path.slice(0, -1) : path;
  return caseInsensitive ? foldCase(trimmed) : trimmed;
}

/** The canonical path of one of the file's URLs; undefined if it is on another host. */
export function pathOfUrl(url: string): string | undefined {
  return url[0] === '/' ? collapseSlashes(unescape(url.replace(/[?#].*/, ''))) : undefined;
}

/** Tells whether a path is a filter's login URL, which that filter must let through or nobody could log in. */
export function loginPathTest(ownUrl: string | undefined, site: Site): (path: string) => boolean {
  const loginPath = pathOfUrl(ownUrl ?? site.loginUrl);
  const key = loginPath && pathKey(loginPath, site);
  return (path) => pathKey(path, site) === key;
}
