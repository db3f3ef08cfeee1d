import type { AddressSet } from '../../http/addresses.js';
import type { Bean } from '../../ini/bean.js';
import type { Diagnostics, Place } from '../../ini/diagnostics.js';
import { splitList } from '../../ini/split.js';
import { realmKind } from '../../realms/configured-realm.js';
import { filterKind } from '../../rules/filter.js';
import type { BoundLink } from '../../rules/rule.js';
import { cookieClass } from '../../sessions/cookie-class.js';
import { gatewayClass } from '../gateway-class.js';
import { implicitObjects } from '../objects.js';
import { builtInName } from './chains.js';
import { beanOfLink, filtersInUse, rulesInForce } from './linted.js';
import type { Linted } from './linted.js';

/** Where an object of each kind usually goes. */
const USUAL_OWNERS: Readonly<Record<string, string>> = {
  credentialsMatcher: 'REALM.credentialsMatcher',
  sessionManager: 'securityManager.sessionManager',
  cacheManager: 'securityManager.cacheManager',
  rememberMeManager: 'securityManager.rememberMeManager',
  sessionDAO: 'securityManager.sessionManager.sessionDAO',
  cookie: 'securityManager.sessionManager.sessionIdCookie',
  authenticationStrategy: 'securityManager.authenticator.authenticationStrategy',
  dataSource: 'REALM.dataSource',
  listener: 'gateway.listeners',
};

export function hasNoUsers({ policy }: Linted): boolean {
  return policy.realms.every(({ roster }) => roster?.users.size === 0);
}

function lintRealms({ objects, policy, ini }: Linted, diagnostics: Diagnostics): void {
  for (const [name, realm] of objects.ofKind(realmKind)) {
    if (!realm || policy.realms.includes(realm) || (name === 'iniRealm' && realm.roster?.users.size === 0)) continue;
    const defined = objects.graph.objects.get(name)!.place;
    const message = `${defined ? name : 'iniRealm, which serves [users],'} is not among the realms in use, so its users cannot log in`;
    diagnostics.warn(
      'unattached-realm',
      defined ?? { file: ini.file, line: ini.users[0]?.line ?? 0 },
      message,
      `add $${name} to securityManager.realms, or remove it`,
    );
  }
}

function lintUnattached({ objects, policy, ini, roster }: Linted, diagnostics: Diagnostics): void {
  const implicit = implicitObjects(ini.file, roster);
  // A property without effect marks nothing as referenced, but it has a note of its own.
  const mentioned = new Set(ini.main.flatMap(({ value }) => (/^\$[^"{]*$/.test(value) ? splitList(value) : [])));
  const worksAlone = ({ name, spec: { kind } }: Bean): boolean =>
    Object.hasOwn(implicit, name) || kind === realmKind || kind === filterKind || kind.name === 'beanListener';
  for (const bean of objects.graph.objects.values()) {
    if (!bean.place || bean.referenced || worksAlone(bean) || mentioned.has(`$${bean.name}`)) continue;
    const owner = USUAL_OWNERS[bean.spec.kind.name]?.replace('REALM', () =>
      policy.realms.length === 1 ? policy.realms[0]!.name : 'REALM',
    );
    const mend = `add a line${owner ? ' such as' : ':'} ${owner ?? 'OBJECT.PROPERTY'} = $${bean.name}, or remove it`;
    diagnostics.warn('unattached-object', bean.place, `nothing refers to ${bean.name}, so it has no effect`, mend);
  }
}

function lintCookies({ policy: { sessions, gateway }, objects, ini }: Linted, diagnostics: Diagnostics): void {
  const appNames = [...(gatewayClass.properties.logoutCookies!.default as string[]), ...gateway.logoutCookies];
  for (const { name } of [sessions.sessionCookie, ...(sessions.rememberMe ? [sessions.rememberCookie] : [])]) {
    if (!appNames.includes(name)) continue;
    const place = objects.builder.beans
      .find(({ spec, values }) => spec === cookieClass && values.get('name') === name)
      ?.places.get('name');
    const message = `the cookie name ${name} will clash with ${name === 'JSESSIONID' ? "a Java app's" : "the app's"} own cookie`;
    diagnostics.warn(
      'cookie-clash',
      place ?? { file: ini.file, line: 0 },
      message,
      "give the gateway's cookie a name that the app does not use",
    );
  }
}

function lintFilter(linted: Linted, link: BoundLink, diagnostics: Diagnostics): void {
  const {
    realms,
    gateway: { loginPage },
  } = linted.policy;
  const { name, filter } = link;
  const { values, places } = beanOfLink(linted, link);
  const kind = builtInName(linted, link);
  const firstUse = (): Place => rulesInForce(linted).find(({ links }) => links.some((used) => used.filter === filter))!.place;
  if (kind === 'ip' && ((values.get('authorizedIps') as AddressSet | undefined)?.isEmpty ?? true)) {
    const mend = `set ${name}.authorizedIps; 0.0.0.0/0, ::/0 is all but the deniedIps`;
    diagnostics.warn('no-authorized-ips', firstUse(), `${name} has no authorizedIps, so it refuses everyone`, mend);
  }
  if (kind === 'authcBearer' && !realms.some(({ realm }) => realm.findTokenOwner !== undefined)) {
    diagnostics.warn(
      'no-token-realm',
      firstUse(),
      `no realm knows tokens, so ${name} accepts none`,
      'add a TokenRealm, or a plug-in realm with findTokenOwner',
    );
  }
  if (
    (filter.login?.form?.captcha ?? 'never') !== 'never' &&
    typeof loginPage !== 'string' &&
    !loginPage.content.includes('captchaUrl')
  ) {
    const message = 'the login template never uses captchaUrl, so nobody could answer the captcha';
    diagnostics.warn(
      'captcha-not-shown',
      places.get('captcha') ?? firstUse(),
      message,
      'add the image and its field to the template (docs/pages.md)',
    );
  }
}

/** Objects of [main] that are not joined up, or lack what they need. */
export function lintWiring(linted: Linted, diagnostics: Diagnostics): void {
  lintRealms(linted, diagnostics);
  lintUnattached(linted, diagnostics);
  lintCookies(linted, diagnostics);
  const links = filtersInUse(linted);
  for (const link of links) lintFilter(linted, link, diagnostics);
  if (hasNoUsers(linted) && links.some((link) => link.filter.login ?? builtInName(linted, link) === 'authcBasic')) {
    diagnostics.warn(
      'no-users',
      { file: linted.ini.file, line: 0 },
      'there are no users, so nobody can log in',
      'add one: shiro-gateway user add NAME',
    );
  }
}
