import t from 'tap';
import { gatewayFor, PEOPLE } from '../support/gateway.js';

const INI = `${PEOPLE}[urls]\n/admin/** = authc, roles[admin]\n/** = authc`;
const ADA = { username: 'ada', password: 'lovelace' };

t.test('the login URL is ours whatever its rule says, but its connection filters apply', async (t) => {
  for (const chain of ['anon', 'deny', 'roles[admin]']) {
    const gateway = await gatewayFor(t, `[main]\nauthc.loginUrl = /login.jsp${PEOPLE}[urls]\n/login.jsp = ${chain}`);
    t.match((await gateway.request('/login.jsp')).text, '<form', chain);
    t.equal(await (await gateway.loggedIn('ada', 'lovelace')).seenAs('/x'), 'ada');
  }
  for (const [chain, status] of [
    ['ssl', 302],
    ['port[1]', 302],
    ['ip', 403],
  ]) {
    const visitor = (await gatewayFor(t, `${PEOPLE}[urls]\n/** = ${chain}, authc`)).visitor();
    t.match(await visitor.logIn('ada', 'lovelace'), { status, cookies: { length: 0 } }, chain);
  }
});

t.test('a filter without a loginUrl takes shiro.loginUrl, then authc.loginUrl', async (t) => {
  const locationWith = async (main) =>
    (await (await gatewayFor(t, `[main]\n${main}\nown = UserFilter\n[urls]\n/** = own`)).request('/x')).location;
  t.equal(await locationWith(''), '/login.jsp');
  t.equal(await locationWith('authc.loginUrl = /a'), '/a');
  t.equal(await locationWith('shiro.loginUrl = /s\nauthc.loginUrl = /a'), '/s');
});

t.test('bodies', async (t) => {
  const gateway = await gatewayFor(t, INI);
  const post = (type, body, headers) =>
    gateway.request('/login.jsp', { method: 'POST', headers: { 'content-type': type, ...headers }, body });
  const parts = Object.entries(ADA).map(
    ([name, value]) => `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`,
  );
  t.equal((await post('multipart/form-data; boundary=b', `${parts.join('')}--b--\r\n`)).status, 302);
  t.same((await post('application/json', JSON.stringify(ADA))).json, { authenticated: true, user: 'ada', redirectUrl: '/' });
  t.match(await post('application/json', '{"username":"ada","password":["lovelace"]}'), {
    status: 401,
    json: { error: 'wrongCredentials' },
  });
  for (const body of ['{"password":"lovelace', 'null']) {
    t.match(await post('application/json', body), { status: 400, text: /not valid JSON/ });
  }
  t.equal((await post('multipart/form-data; boundary=b', 'nonsense')).status, 400);
  t.equal((await post('application/x-www-form-urlencoded', 'a'.repeat(16_385))).status, 413);
  t.equal((await post('application/x-www-form-urlencoded', 'a'.repeat(16_385), { 'transfer-encoding': 'chunked' })).status, 413);
  t.equal(
    (await gateway.request('/login.jsp?username=ada&password=lovelace', { method: 'POST' })).status,
    401,
    'the query does not count',
  );
  t.notMatch(JSON.stringify(gateway.log), 'lovelace');
});

t.test('a wrong name and a wrong password look the same', async (t) => {
  const visitor = (await gatewayFor(t, INI)).visitor();
  const [name, password] = [await visitor.logIn('zed', 'x'), await visitor.logIn('ada', 'x')];
  t.equal(name.status, password.status);
  t.equal(name.text.replace('zed', 'ada'), password.text);
});

t.test('a cross-site login is refused', async (t) => {
  const gateway = await gatewayFor(t, INI);
  const statusWith = async (headers) => (await gateway.visitor().send('/login.jsp', { form: ADA, headers })).status;
  for (const headers of [
    { 'sec-fetch-site': 'cross-site' },
    { origin: 'http://other.test' },
    { origin: 'null' },
    { origin: 'http://127.0.0.1:1' },
  ]) {
    t.equal(await statusWith(headers), 403, JSON.stringify(headers));
  }
  t.equal(await statusWith({ origin: gateway.url }), 302);
  t.equal(await statusWith({ 'sec-fetch-site': 'same-origin', origin: 'null' }), 302);
});

t.test('the return address is a page on this site', async (t) => {
  const gateway = await gatewayFor(t, INI);
  const visitor = gateway.visitor();
  await visitor.send('//report?a=%20&b');
  await visitor.send('/favicon.ico', { headers: { accept: 'image/*,*/*' } });
  await visitor.send('/app.js', { headers: { accept: '*/*', referer: gateway.url } });
  await visitor.send('/save', { form: {} });
  t.equal((await visitor.logIn('ada', 'lovelace')).location, '/report?a=%20&b');
  for (const address of ['//other.test', '/\\other.test', 'https://other.test', '/\t/other.test', '/a\r\nX: y', 'javascript:1']) {
    const to = encodeURIComponent(address);
    t.equal((await gateway.visitor().send('/login.jsp', { form: ADA, headers: { cookie: `shiro_return=${to}` } })).location, '/');
    t.equal((await visitor.send(`/.shiro/continue?to=${to}`)).location, '/');
  }
});

t.test('scripts get JSON, never a redirect', async (t) => {
  const gateway = await gatewayFor(t, `[main]\nroles.unauthorizedUrl = /no${INI}`);
  const gus = await gateway.loggedIn('gus', 'visitor');
  for (const headers of [
    { 'x-requested-with': 'XMLHttpRequest' },
    { 'sec-fetch-mode': 'cors' },
    { accept: 'application/json' },
  ]) {
    t.match(await gateway.request('/x', { headers }), {
      status: 401,
      json: { loginUrl: '/login.jsp' },
      headers: { redirecturl: '/login.jsp' },
      cookies: { length: 0 },
    });
    t.match(await gus.send('/admin', { headers }), { status: 403, json: { error: 'forbidden' } });
  }
});

t.test("with the app's own page, a failure arrives as a GET without the password", async (t) => {
  const gateway = await gatewayFor(t, INI, { set: ['gateway.loginPage=upstream', 'gateway.loginActions=/shiro/login'] });
  for (const path of ['/login.jsp', '/shiro/login']) {
    const reply = await gateway.visitor().logIn('ada', 'hunter2', {}, path);
    t.match(reply.json, {
      method: 'GET',
      url: '/login.jsp',
      headers: { 'shiro-login-failure': 'org.apache.shiro.authc.IncorrectCredentialsException' },
    });
    t.notMatch(reply.text, /hunter2|content-/);
  }
  t.equal((await gateway.visitor().logIn('ada', 'lovelace', {}, '/shiro/login')).status, 302);
});
