import { parseUrl } from '../filters/properties.js';
import { addresses } from '../http/addresses.js';
import { certificates } from '../http/certificates.js';
import { isCookieName } from '../http/cookies.js';
import { parseListenAddress } from '../http/listen-address.js';
import { readNamedFile } from '../ini/files.js';
import type { FileContent } from '../ini/files.js';
import {
  choice,
  duration,
  file,
  flag,
  group,
  integer,
  list,
  map,
  optional,
  optionalInteger,
  parsed,
  parseInteger,
  references,
  secret,
  withoutDefault,
} from '../ini/properties.js';
import { defineClass, kind, SettingError } from '../ini/schema.js';
import type { Settings, Value, ValueProperty } from '../ini/schema.js';
import { didYouMean } from '../ini/suggest.js';
import { createPages } from '../pages/pages.js';
import type { Pages } from '../pages/views.js';
import { foldHeaderName, parseHeaderName, parseHeaderValue } from '../proxy/header-names.js';
import { parseUpstream } from '../proxy/upstream-address.js';
import { listenerKind } from '../sessions/events.js';
import { lockoutProperty } from '../sessions/lockout.js';
import { jwtProperty } from './jwt-settings.js';
import { timeouts, tlsListener } from './network-settings.js';
import { ruleSource } from './rule-source.js';

const PAGE_MODES = ['builtin', 'upstream'] as const;

function readLoginPage(value: Value): 'builtin' | 'upstream' | FileContent {
  const written = value.text();
  const mode = PAGE_MODES.find((known) => known === written.toLowerCase());
  if (mode) return mode;
  if (/[./]/.test(written)) return readNamedFile(value.path());
  throw new SettingError(
    'the value is not builtin, upstream or the path of a template',
    didYouMean(written, PAGE_MODES, 'choose one'),
  );
}

function parseContextPath(written: string): string {
  const path = written.replace(/\/$/, '');
  if (/^(?:\/(?!\.\.?(?:\/|$))[\w.~@+-]+)*$/.test(path)) return path;
  throw new SettingError('this is not a context path', 'write a slash and a plain name, such as /app');
}

function checkedList(
  property: ValueProperty<readonly string[]>,
  check: (item: string) => string,
): ValueProperty<readonly string[]> {
  return { ...property, read: (value) => value.items().map(check) };
}

const properties = {
  upstream: optional('URL', "The app's address: http://, https:// or unix:PATH.", (value) => parseUpstream(value.text())),
  upstreamCa: certificates("The CA that signed an HTTPS app's certificate, in place of the public ones."),
  upstreamParsing: choice('lenient accepts replies with sloppy HTTP.', ['strict', 'lenient'], 'strict'),
  preserveHost: flag("The app gets the client's Host header; when false, its own name.", true),
  listen: parsed('HOST:PORT', 'Where the gateway takes requests.', '127.0.0.1:8000', parseListenAddress),
  tls: tlsListener,
  timeouts,
  contextPath: parsed('path', "The app's prefix; rules and Shiro's URLs are relative to it.", '', parseContextPath),
  loginPage: {
    form: 'value',
    type: 'builtin | upstream | file',
    default: 'builtin',
    writtenDefault: 'builtin',
    read: readLoginPage,
    help: 'Who draws the login form: the gateway, the app, or an HTML template of yours.',
  } as ValueProperty<ReturnType<typeof readLoginPage>>,
  loginActions: checkedList(list('Further paths whose POST is a login.'), (path) => {
    if (path[0] !== '/') throw new SettingError('a login action is a path on this site', 'start it with /');
    return parseUrl(path);
  }),
  messages: file('Your own texts and languages for the pages.'),
  logoutCookies: checkedList(
    list("The app's cookies to expire at logout or a change of user.", ['JSESSIONID', 'PHPSESSID', 'ASP.NET_SessionId']),
    (name) => {
      if (!isCookieName(name)) throw new SettingError(`"${name}" is not a cookie name`, 'separate the names with commas');
      return name;
    },
  ),
  trustedProxies: addresses('Front proxies whose X-Forwarded-* headers are believed.'),
  trustedOrigins: checkedList(
    list('Other sites whose pages may post a login, or open a WebSocket with the session cookie.'),
    (origin) => {
      if (/^https?:\/\/[^/*]+\/?$/.test(origin) && URL.canParse(origin)) return new URL(origin).origin;
      throw new SettingError(`"${origin}" is not an origin`, 'write a scheme and a host, such as https://portal.example.org');
    },
  ),
  userHeader: parsed('header', 'Tells the app who the user is.', 'Remote-User', parseHeaderName),
  rolesHeader: parsed('header', 'Tells the app their roles, separated by commas.', 'Remote-Groups', parseHeaderName),
  jwt: jwtProperty,
  upstreamHeaders: secret({
    ...map('Headers that every forwarded request gets, in place of any that the client sent.'),
    read: (value) => new Map(value.pairs().map(([name, text]) => [parseHeaderName(name), parseHeaderValue(text)])),
  }),
  forwardAuth: choice("Answers this front proxy's questions at /.shiro/auth.", ['off', 'nginx', 'caddy', 'traefik'], 'off'),
  rules: ruleSource,
  listeners: references(listenerKind, 'Plug-ins that hear of every event.'),
  cache: group('The cache of roles and permissions.', {
    ttl: withoutDefault(
      duration(
        "How long a revoked role or a removed account may go on working; 0 for no cache. Unless set: ehcache.xml's, or 60s.",
        '0',
      ),
    ),
    max: optionalInteger("How many users it holds. Unless set: ehcache.xml's, or 10,000.", 1, 10_000_000),
  }),
  maxSessions: integer('Sessions kept in memory; past it the one longest unused goes.', 100_000, 1, 10_000_000),
  maxSessionsPerUser: optionalInteger(
    "One user's sessions; past it their oldest goes. Unless set: 1,000, or a tenth of maxSessions if that is less.",
    1,
  ),
  sessionLifetime: duration('How long after its login a session ends, however active; 0 for no limit.', '0', {
    longest: 3650 * 86_400_000,
  }),
  lockout: lockoutProperty,
  workers: parsed(
    'integer | auto',
    'Processes that take requests; auto is one for each core. More than 1 needs Redis.',
    '1',
    (written) => (written.toLowerCase() === 'auto' ? ('auto' as const) : parseInteger(written, 1, 256)),
  ),
  adminListen: optional('HOST:PORT', 'Where the admin API, health checks and metrics are served.', (value) =>
    parseListenAddress(value.text()),
  ),
  watch: flag('Reloads when the file, or one that it names, changes. SIGHUP works either way.', true),
  accessLog: flag('One line for each request. Audit events are logged regardless.', true),
};

export type GatewaySettings = Settings<typeof properties> & { readonly pages: Pages };

export const gatewayClass = defineClass({
  names: [],
  kind: kind<GatewaySettings>('gateway'),
  help: 'Everything that Shiro has no setting for.',
  properties,
  create(settings, context) {
    const { loginPage, messages, userHeader, rolesHeader, jwt, upstreamHeaders, forwardAuth } = settings;
    const added = [userHeader, rolesHeader, ...(jwt ? [jwt.header] : []), ...upstreamHeaders.keys()].map(foldHeaderName);
    if (new Set(added).size < added.length) {
      throw new SettingError(
        'two of the headers for the app have the same name',
        'give each its own',
        context.lastSet('userHeader', 'rolesHeader', 'upstreamHeaders'),
      );
    }
    if (forwardAuth !== 'off' && settings.trustedProxies.isEmpty) {
      throw new SettingError(
        'forward-auth answers only trusted proxies, and there are none',
        "set gateway.trustedProxies to the proxy's address",
        'forwardAuth',
      );
    }
    if (forwardAuth !== 'off' && !settings.upstream && (loginPage === 'upstream' || upstreamHeaders.size > 0)) {
      const property = loginPage === 'upstream' ? 'loginPage' : 'upstreamHeaders';
      throw new SettingError(
        'this needs the gateway itself to forward, which forward-auth does not',
        'remove the line, or set gateway.upstream',
        property,
      );
    }
    const loginTemplate = typeof loginPage === 'string' ? undefined : loginPage.content.toString();
    return { ...settings, pages: createPages({ loginTemplate, messages: messages?.content.toString() }) };
  },
});
