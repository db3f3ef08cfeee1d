import t from 'tap';
import { basic, rawExchange } from '../support/client.js';
import { gatewayFor, PEOPLE } from '../support/gateway.js';
import { freePort } from '../support/ports.js';

t.test('the app learns who it is, and from the gateway alone', async (t) => {
  const gateway = await gatewayFor(t, '[users]\n张,% = pw, "a,b", é\n[urls]\n/open = anon\n/** = authcBasic');
  const forged = Object.fromEntries(
    [
      'Remote-User',
      'remote_user',
      'Remote.User',
      'REMOTE_GROUPS',
      'X-Forwarded-For',
      'X_Forwarded_Host',
      'X-Forwarded-User',
      'Forwarded',
      'X-Real-IP',
      'X-Original-URL',
      'X-Rewrite-URL',
      'X-HTTP-Method-Override',
      'X-HTTP-Method',
      'X_Method_Override',
      'Shiro-Login-Failure',
      'Proxy',
      'X-Hop',
    ].map((name) => [name, 'forged']),
  );
  const headers = { ...forged, connection: 'X-Hop, Remote-User, X-Forwarded-For' };
  t.notMatch((await gateway.request('/open', { headers })).text, 'forged');
  const reply = await gateway.request('/', { headers: { ...headers, ...basic('张,%:pw') } });
  t.notMatch(reply.text, /forged|authorization/i);
  t.hasStrict(reply.json.headers, {
    'remote-user': '%E5%BC%A0%2C%25',
    'remote-groups': 'a%2Cb,%C3%A9',
    'x-forwarded-for': '127.0.0.1',
    'x-forwarded-proto': 'http',
    'x-forwarded-host': new URL(gateway.url).host,
  });
});

t.test('renamed identity headers are guarded, and the usual ones still are', async (t) => {
  const gateway = await gatewayFor(t, '[main]\ngateway.userHeader = X-Who\n[urls]\n/** = anon');
  t.notMatch((await gateway.request('/', { headers: { x_who: 'forged', 'remote-user': 'forged' } })).text, 'forged');
});

t.test('the app neither gets nor sets our cookies', async (t) => {
  const app = (incoming, response) => {
    response.setHeader('Set-Cookie', ['shiro_session=x', ' shiro_remember =x; Path=/', '=shiro_return=x', 'mine=1']);
    response.end(incoming.headers.cookie);
  };
  const gateway = await gatewayFor(t, `${PEOPLE}[urls]\n/** = authc`, { app });
  const ada = await gateway.loggedIn('ada', 'lovelace', { rememberMe: 'on' });
  const reply = await ada.send('/', { headers: { cookie: `a="b c"; ${ada.cookie}; d=%zz` } });
  t.same([reply.text, reply.cookies], ['a="b c"; d=%zz', ['mine=1']]);
});

t.test('an unclear address is refused', async (t) => {
  const { url } = await gatewayFor(t, '[urls]\n/admin = deny\n/** = anon');
  const send = (head) => rawExchange(url, `${head}\r\nConnection: close\r\n\r\n`);
  t.match(await send('GET / HTTP/1.1\r\nHost: a\r\nHost: b'), /^HTTP\/1.1 400/);
  t.match(await send('GET / HTTP/1.1\r\nHost: a/admin?'), /^HTTP\/1.1 400/);
  t.match(await send('GET http://a/admin HTTP/1.1\r\nHost: a'), /^HTTP\/1.1 403/);
  t.match(await send('GET http://a/x?y HTTP/1.1\r\nHost: b'), /"url":"\/x\?y","headers":\{"host":"a"/);
});

t.test('while the app is down the gateway answers 502, and lives on', async (t) => {
  const gateway = await gatewayFor(t, '[urls]\n/** = anon', { upstream: `http://127.0.0.1:${await freePort()}` });
  t.match(await gateway.request('/'), { status: 502, headers: { 'content-type': /html/ } });
  t.equal((await gateway.request('/', { method: 'POST', body: 'x' })).status, 502);
});
