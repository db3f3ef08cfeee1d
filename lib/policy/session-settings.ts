import type { CookieSettings } from '../http/cookies.js';
import { SettingError } from '../ini/schema.js';
import { CAPTCHA_SECONDS } from '../sessions/captcha.js';
import type { SessionSettings } from '../sessions/session-manager.js';
import type { GatewaySettings } from './gateway-class.js';
import type { Security } from './security-manager.js';

const YEAR = 365 * 86_400;
const RETURN_SECONDS = 3600;
const USUAL_PER_USER = 1000;

export function ownCookieNames({ sessionCookie, rememberCookie, returnCookie, captchaCookie }: SessionSettings): Set<string> {
  return new Set([sessionCookie.name, rememberCookie.name, returnCookie.name, captchaCookie.name]);
}

export function sessionSettingsOf(
  { sessionManager, rememberMe, basicSessions }: Security,
  gateway: GatewaySettings,
): SessionSettings {
  const { contextPath, logoutCookies } = gateway;
  const path = contextPath || '/';
  const sessionCookie = sessionManager.cookie({ name: 'shiro_session', path, maxAge: undefined });
  const remembered = { name: 'shiro_remember', path, maxAge: YEAR };
  const settings: SessionSettings = {
    idleTimeout: sessionManager.idleTimeout,
    lifetime: gateway.sessionLifetime || Infinity,
    perUser: gateway.maxSessionsPerUser ?? Math.min(USUAL_PER_USER, Math.ceil(gateway.maxSessions / 10)),
    basicSessions,
    sessionCookie,
    rememberCookie: rememberMe?.cookie(remembered) ?? { ...sessionCookie, ...remembered },
    returnCookie: { ...sessionCookie, name: 'shiro_return', maxAge: RETURN_SECONDS, httpOnly: true },
    captchaCookie: { ...sessionCookie, name: 'shiro_captcha', maxAge: CAPTCHA_SECONDS, httpOnly: true },
    rememberMe: rememberMe !== undefined,
    cipherKey: rememberMe?.cipherKey,
    appCookies: [],
  };
  const own = ownCookieNames(settings);
  if (own.size < 4) {
    throw new SettingError(
      "two of the gateway's cookies have the same name",
      'give the session and remember-me cookies a name each',
    );
  }

  // A cookie is only replaced under its own path, and servlet containers differ on the trailing slash.
  const paths = contextPath ? [contextPath, `${contextPath}/`, '/'] : ['/'];
  const appCookies = logoutCookies
    .filter((name) => !own.has(name))
    .flatMap((name) =>
      paths.map((appPath): CookieSettings => ({
        name,
        path: appPath,
        domain: undefined,
        maxAge: undefined,
        httpOnly: true,
        alwaysSecure: false,
        sameSite: 'lax',
      })),
    );
  return { ...settings, appCookies };
}
