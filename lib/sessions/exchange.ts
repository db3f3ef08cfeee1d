import { parse } from 'cookie';
import { expireCookie, setCookie } from '../http/cookies.js';
import type { CookieSettings } from '../http/cookies.js';
import type { RequestDescription } from '../http/request.js';

/** A request, and the headers to add to whatever answers it. */
export interface Exchange {
  readonly request: RequestDescription;
  readonly replyHeaders: string[];
}

export function cookieOf({ request }: Exchange, { name }: CookieSettings): string | undefined {
  return request.headers.cookie?.includes(name) ? parse(request.headers.cookie)[name] : undefined;
}

/** An empty `value` removes the cookie. */
export function sendCookie({ request, replyHeaders }: Exchange, cookie: CookieSettings, value: string): void {
  replyHeaders.push('Set-Cookie', value === '' ? expireCookie(cookie, request.secure) : setCookie(cookie, value, request.secure));
}
