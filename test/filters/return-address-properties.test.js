import http from 'node:http';
import t from 'tap';
import { gatewayFor } from '../support/gateway.js';
import { seeded } from '../support/random.js';

/** Only ever a Host header and a base for the URL parser: no redirect is followed anywhere but to the gateway. */
const HOST = 'site.test';
const SITE = `http://${HOST}`;
const ADA = { username: 'ada', password: 'lovelace' };
const PARAMETERS = ['to', 'next', 'return', 'returnTo', 'redirect', 'redirectUrl', 'successUrl', 'url', 'rd'];
const ROUNDS = 80;

const SLASHES = ['/', '/', '/', '/', '\\', '\\', '%2f', '%5C', '%252f', '／'];
const GAPS = ['\t', '\t', '\n', '\r', ' ', '\0', '%09', '\u00a0', '.', '..', ';', ';jsessionid=1', '@', '?', '#', 'app'];
const STARTS = ['http:', 'https:', 'HTTP:', 'javascript:', '.', '@', ':1@', ' ', `${SITE}.`, `${SITE}@`, `${SITE}/`];

function addresses(seed) {
  const { below, pick, text } = seeded(seed);
  return Array.from({ length: ROUNDS }, () => {
    const start = below(5) === 0 ? pick(STARTS) : '/';
    const middle = (below(3) === 0 ? pick(GAPS) : '') + text(SLASHES, 2);
    return `${start}${middle}other.test${text([...SLASHES, '/a', '?q=//other.test', '/..', ';jsessionid=1'], 2)}`;
  });
}

/** As near to the address as a request line can come. */
const asTarget = (address) => address.replace(/[^!-~]+/g, encodeURIComponent).replace(/^(?!\/)/, '/');
const originOf = (address) => (URL.canParse(address, SITE) ? new URL(address, SITE).origin : 'unreadable');
const sentTo = (reply) => reply.location ?? (/json/.test(reply.headers['content-type']) ? reply.json.redirectUrl : undefined);

/** Each takes an address to where the gateway then sends the browser, if anywhere. */
const WAYS = {
  async 'a saved request'({ visitor, prefix }, address, odd) {
    const browser = visitor();
    const asked = await browser.send((odd ? SITE : '') + prefix + asTarget(address));
    return asked.status === 302 ? [asked, await browser.logIn('ada', 'lovelace', {}, `${prefix}/login`)] : [];
  },
  async 'a forged return cookie'({ visitor, prefix }, address, odd) {
    const headers = { cookie: `shiro_return=${encodeURIComponent(address)}`, ...(odd && { accept: 'application/json' }) };
    return [await visitor().send(`${prefix}/login`, { form: ADA, headers })];
  },
  async 'the cookie check'({ ada }, address) {
    return [await ada.send(`/.shiro/continue?to=${encodeURIComponent(address)}`)];
  },
  async 'parameters of a login and a logout'({ visitor, prefix }, address, odd) {
    const fields = Object.fromEntries(PARAMETERS.map((name) => [name, address]));
    const query = new URLSearchParams(fields);
    const headers = { referer: asTarget(address), ...(odd && { 'upgrade-insecure-requests': '1' }) };
    const browser = visitor();
    const login = await browser.send(`${prefix}/login?${query}`, { form: { ...ADA, ...fields }, headers });
    return [login, await browser.send(`${prefix}/logout?${query}`, { headers })];
  },
};

async function siteFor(t, main, urls) {
  const gateway = await gatewayFor(t, `[main]\nshiro.loginUrl = /login\n${main}\n[users]\nada = lovelace\n[urls]\n${urls}`);
  const agent = new http.Agent({ keepAlive: true });
  t.teardown(() => agent.destroy());
  return () => gateway.visitor({ agent, headers: { host: HOST } });
}

/** Tries every address, and gives those that led to another origin, with counts of what came up. */
async function follow(seed, origin, way) {
  const strays = [];
  const reached = { wouldLeave: 0, redirected: 0, echoed: 0 };
  for (const [index, address] of addresses(seed).entries()) {
    const replies = await way(address, index % 2 === 1);
    const places = replies.flatMap((reply) => sentTo(reply) ?? []);
    if (places.some((place) => originOf(place) !== origin) || replies.some(({ status }) => status >= 500)) {
      strays.push({ address, places });
    }
    if (originOf(address) !== SITE) reached.wouldLeave++;
    if (places.length > 0) reached.redirected++;
    if (places.some((place) => place.includes('other.test'))) reached.echoed++;
  }
  return { strays: strays.slice(0, 10), reached };
}

function judge(t, name, { strays, reached }, { echoes = true } = {}) {
  const { echoed, ...others } = reached;
  t.same(strays, [], `${name} stays on the site`);
  t.ok(Math.min(...Object.values(others)) >= 10 && (echoes ? echoed >= 10 : echoed === 0), `${name}: ${JSON.stringify(reached)}`);
}

const UNCHECKED = 'invalidRequest.enabled = false';

for (const [seed, main, prefix] of [
  [51, '', ''],
  [52, UNCHECKED, ''],
  [53, `${UNCHECKED}\ngateway.contextPath = /app`, '/app'],
]) {
  t.test(`logins, with ${main.replace('\n', ' and ') || 'the defaults'}`, async (t) => {
    const visitor = await siteFor(t, main, '/logout = logout\n/** = authc');
    const ada = visitor();
    await ada.logIn('ada', 'lovelace', {}, `${prefix}/login`);
    for (const [name, way] of Object.entries(WAYS)) {
      const outcome = await follow(seed, SITE, (address, odd) => way({ visitor, ada, prefix }, address, odd));
      judge(t, name, outcome, { echoes: !name.startsWith('parameters') });
    }
  });
}

t.test('ssl and port change only the scheme and the port', async (t) => {
  for (const [chain, origin] of [
    ['ssl', `https://${HOST}`],
    ['port[8080]', `${SITE}:8080`],
  ]) {
    const visitor = await siteFor(t, UNCHECKED, `/** = ${chain}`);
    const way = async (address, odd) => [
      await visitor().send(asTarget(address), { headers: { 'x-forwarded-host': 'other.test' } }),
      await visitor().send(odd ? `${SITE}${asTarget(address)}` : asTarget(address), { headers: { accept: 'application/json' } }),
    ];
    judge(t, chain, await follow(54, origin, way));
  }
});

t.test('forward-auth', async (t) => {
  const main = `${UNCHECKED}\ngateway.forwardAuth = caddy\ngateway.trustedProxies = 127.0.0.1`;
  const visitor = await siteFor(t, main, '/** = authc');
  // A front proxy passes on targets that Node's own parser would have refused.
  const ask = (browser, target) =>
    browser.send('/.shiro/auth', { headers: { 'x-forwarded-method': 'GET', 'x-forwarded-uri': target } });
  const asHeader = (address) => address.replace(/[^\t!-~\xa0]+/g, encodeURIComponent);
  const ada = visitor();
  await ada.logIn('ada', 'lovelace', {}, '/login');

  const saved = async (address) => {
    const browser = visitor();
    const asked = await ask(browser, asHeader(address));
    return asked.status === 302 ? [asked, await browser.logIn('ada', 'lovelace', {}, '/login')] : [asked];
  };
  judge(t, 'a saved request', await follow(55, SITE, saved));
  const cleaned = async (address) => [await ask(ada, asHeader(address)), await ask(ada, `${asHeader(address)};jsessionid=1`)];
  judge(t, 'the redirect to a clean path', await follow(56, SITE, cleaned));
});
