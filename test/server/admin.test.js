import t from 'tap';
import { cli } from '../support/cli.js';
import { request } from '../support/client.js';
import { gatewayFor } from '../support/gateway.js';
import { freePort } from '../support/ports.js';
import { connect, streamingApp } from '../support/websocket.js';

async function start(t) {
  const gateway = await gatewayFor(
    t,
    `[main]
gateway.adminListen = ${await freePort()}
[users]
root = pw, admin
desk = pw, reader
eli = quill
[roles]
admin = gateway:*
reader = gateway:sessions:read
[urls]
/** = user
`,
    { app: streamingApp() },
  );
  const call = (method, path, { auth = 'root:pw', body, type = 'application/json' } = {}) =>
    request(gateway.adminUrl, path, { method, auth, body: body && JSON.stringify(body), headers: { 'content-type': type } });
  return { gateway, call };
}

t.test('it needs Basic and the permission, and lives only on its own listener', async (t) => {
  const { gateway, call } = await start(t);
  const { cookie } = await gateway.loggedIn('root', 'pw');
  t.match(await request(gateway.adminUrl, '/sessions', { headers: { cookie } }), {
    status: 401,
    json: { error: 'loginRequired' },
  });
  t.match(await call('GET', '/sessions', { auth: 'eli:quill' }), { status: 403, json: { detail: /gateway:sessions:read/ } });
  t.equal((await call('GET', '/sessions', { auth: 'desk:pw' })).status, 200);
  for (const [method, path] of [
    ['DELETE', '/sessions?user=root'],
    ['DELETE', '/sessions/ab'],
    ['DELETE', '/lockouts?user=a'],
    ['POST', '/users'],
  ]) {
    t.equal((await call(method, path, { auth: 'desk:pw' })).status, 403, path);
  }
  t.same(
    [
      await call('GET', '/x'),
      await call('PUT', '/sessions'),
      await call('DELETE', '/sessions'),
      await call('GET', '/sessions?limit=0'),
    ].map(({ json }) => json.status),
    [404, 405, 400, 400],
  );
  t.equal(
    (await gateway.request('/sessions', { headers: { cookie } })).json.url,
    '/sessions',
    "on the public listener it is the app's path",
  );
  for (let guess = 0; guess < 5; guess++) await call('GET', '/sessions', { auth: `root:${guess}` });
  t.match(await call('GET', '/sessions'), { status: 429, json: { error: 'tooManyAttempts' } });
});

t.test('revoking ends sessions, remember-me cookies and WebSockets', async (t) => {
  const { gateway, call } = await start(t);
  const logIn = () => gateway.loggedIn('eli', 'quill', { rememberMe: 'on' });
  const [first, second, root] = [await logIn(), await logIn(), await gateway.loggedIn('root', 'pw')];
  const listed = await call('GET', '/sessions?user=eli');
  t.match(listed.json, { sessions: { length: 2 }, more: false });
  t.notMatch(listed.text, first.jar.get('shiro_session').value);
  t.match((await call('GET', '/sessions?limit=2')).json, { more: true });

  const { closed } = await connect(gateway.url, '/', { cookie: first.cookie });
  const path = `/sessions/${listed.json.sessions[0].handle}`;
  t.same([(await call('DELETE', path)).json, (await call('DELETE', path)).status], [{ revoked: 1 }, 404]);
  await closed;
  t.same([await first.seenAs(), await second.seenAs()], [302, 'eli']);
  t.same((await call('DELETE', '/sessions?user=eli')).json, { revoked: 1 });
  t.same([await second.seenAs(), await root.seenAs()], [302, 'root']);
});

t.test('unlocking', async (t) => {
  const { gateway, call } = await start(t);
  const logIn = async (password) => (await gateway.visitor().logIn('eli', password)).status;
  for (let guess = 0; guess < 5; guess++) await logIn('wrong');
  await call('DELETE', '/lockouts?user=desk');
  t.equal(await logIn('quill'), 429);
  await call('DELETE', '/lockouts?user=Eli');
  t.equal(await logIn('quill'), 302);
});

t.test('a user who is added can log in at once', async (t) => {
  const { gateway, call } = await start(t);
  const body = { name: 'kim', password: 'hunter2', roles: ['reader'] };
  t.equal((await call('POST', '/users', { body, type: 'text/plain' })).status, 415);
  for (const bad of [{ name: 'kim' }, { ...body, roles: 'a' }, { ...body, role: ['a'] }, { ...body, name: 'a\nb' }, 'hunter2']) {
    t.equal((await call('POST', '/users', { body: bad })).status, 400, JSON.stringify(bad));
  }
  t.equal((await call('POST', '/users', { body })).status, 201);
  t.equal(await (await gateway.loggedIn('kim', 'hunter2')).seenAs(), 'kim');
  t.match(await call('POST', '/users', { body }), { status: 409, json: { error: 'duplicate' } });
  t.notMatch(JSON.stringify(gateway.log), 'hunter2');
});

t.test('the sessions command', async (t) => {
  const { gateway } = await start(t);
  const [eli, desk] = [await gateway.loggedIn('eli', 'quill'), await gateway.loggedIn('desk', 'pw')];
  const sessions = (args, input = 'pw') => cli(['sessions', ...args, '--config', gateway.config, '--as', 'root'], { input });
  const [, handle] = /^(\w{32}) +eli /m.exec((await sessions(['list'])).stdout);
  t.match(await sessions(['revoke', handle]), { code: 0, stdout: 'Revoked 1 session.' });
  t.match(await sessions(['revoke', '--user', 'desk', '--admin', gateway.adminUrl]), { code: 0 });
  t.same([await eli.seenAs(), await desk.seenAs()], [302, 302]);
  t.match(await sessions(['list'], 'wrong'), { code: 1, stderr: /name or password/ });
  t.match(await sessions(['revoke']), { code: 2 });
  t.match(await sessions(['list', '--admin', `http://127.0.0.1:${await freePort()}`]), {
    code: 1,
    stderr: /is the gateway running/,
  });
});
