import { Writable } from 'node:stream';
import { stripVTControlCharacters } from 'node:util';
import t from 'tap';
import { Log } from '../../dist/log/log.js';
import { serve } from '../support/cli.js';
import { eventually, rawExchange, request } from '../support/client.js';
import { iniFile } from '../support/files.js';
import { gatewayFor, PEOPLE, serveApp } from '../support/gateway.js';
import { freePort } from '../support/ports.js';

const INI = `[main]\ngateway.adminListen = 0${PEOPLE}[urls]\n/logout = logout\n/admin = roles[admin]\n/** = authc`;

t.test('access lines and audit events, with no secret', async (t) => {
  const gateway = await gatewayFor(t, INI);
  await gateway.visitor().logIn('hunter2', 'hunter2');
  const eli = await gateway.loggedIn('eli', 'quill', { rememberMe: 'on' });
  const cookies = [...eli.jar.values()].map(({ value }) => value);
  for (const path of ['/a;jsessionid=hunter2?token=hunter2', '/admin', '/logout']) await eli.send(path);
  await rawExchange(gateway.url, 'GET http://u:hunter2@a/%3Bjsessionid=hunter2 HTTP/1.1\r\nHost: a\r\n\r\n');
  const lines = await eventually(() => gateway.logged('access').length === 6 && gateway.logged('access'));
  t.match(lines[2], {
    id: /^\w+-\d+$/,
    method: 'GET',
    path: /^\/a$/,
    status: 200,
    user: 'eli',
    rule: '/**',
    line: 13,
    verdict: 'forward',
    upstreamMs: Number,
  });
  t.same(
    lines.map(({ verdict }) => verdict),
    ['loginFailed', 'login', 'forward', 'forbidden', 'logout', 'badRequest'],
  );
  t.match(gateway.logged('refusal')[0], { id: lines[3].id, user: 'eli', rule: '/admin' });
  for (const event of ['login', 'loginFailure', 'logout']) t.equal(gateway.logged(event).length, 1, event);
  for (const secret of ['hunter2', 'quill', ...cookies]) t.notMatch(JSON.stringify(gateway.log), secret);

  const quiet = await gatewayFor(t, INI, { set: ['gateway.accessLog=false'] });
  await (await quiet.loggedIn('eli', 'quill')).send('/admin');
  await eventually(() => quiet.logged('refusal').length);
  t.same(quiet.logged('access'), []);
});

t.test("a terminal gets text, and a user's words stay text", async (t) => {
  let text = '';
  const log = new Log(Object.assign(new Writable({ write: (chunk, _, done) => done(void (text += chunk)) }), { isTTY: true }));
  log.write('info', 'access', { method: 'GET', path: '/a', status: 200, user: 'a b\n\x1b[2J\x9b' });
  log.sink.flush();
  t.match(stripVTControlCharacters(text), /^\d\d:\d\d:\d\d info {2}access 200 GET \/a user="a b\\n\\u001b\[2J<U\+009B>"\n$/);
});

t.test('a reader that stops neither stalls requests nor keeps the process, and the gap is reported', async (t) => {
  const gateway = await serve(t, ['--config', iniFile(INI), '--upstream', await serveApp(t)]);
  const head = `GET /${'a'.repeat(1000)} HTTP/1.1\r\nHost: a\r\nAccept: */*\r\nReferer: a\r\n`;
  const flood = async () => {
    for (let batch = 0; batch < 60; batch++) {
      await rawExchange(gateway.url, `${`${head}\r\n`.repeat(99)}${head}Connection: close\r\n\r\n`);
    }
  };
  gateway.child.stdout.pause();
  await flood();
  await request(gateway.url, '/login.jsp', { method: 'POST', body: 'username=ada&password=lovelace' });
  t.match((await request(gateway.adminUrl, '/metrics')).text, /log_dropped_total [1-9]/);
  gateway.child.stdout.resume();
  await eventually(() => gateway.stdout.includes('logDropped'));
  t.ok(
    gateway.stdout.includes('"event":"login"') && gateway.stdout.length < 5_000_000,
    'audit events were kept, and 4 MB of the rest',
  );

  gateway.child.stdout.pause();
  await flood();
  gateway.child.kill('SIGTERM');
  await eventually(() => gateway.child.exitCode !== null);
  t.equal(gateway.child.exitCode, 0);
  gateway.child.stdout.resume();
});

t.test('health, readiness and metrics', async (t) => {
  const gateway = await gatewayFor(t, INI);
  const eli = await gateway.loggedIn('eli', 'quill');
  for (const path of ['/one', '/two', '/admin']) await eli.send(path);
  t.equal((await eli.send('/metrics')).json.url, '/metrics', 'only on the admin listener');
  t.match(await request(gateway.adminUrl, '/readyz'), { status: 200, json: { ready: true } });
  const { text, headers } = await request(gateway.adminUrl, '/metrics');
  t.match(headers['content-type'], 'text/plain; version=0.0.4');
  for (const line of [
    'requests_total{verdict="forward",status="2xx"} 3',
    'events_total{event="refusal"} 1',
    'upstream_seconds_count 3',
    'sessions 1',
  ]) {
    t.ok(text.includes(`shiro_gateway_${line}\n`), line);
  }
  t.notMatch(text, /eli|\/one/);

  const { adminUrl } = await gatewayFor(t, INI, { upstream: `http://127.0.0.1:${await freePort()}` });
  t.match(await request(adminUrl, '/readyz'), { status: 503, json: { checks: { upstream: false, store: true } } });
  t.equal((await request(adminUrl, '/healthz')).status, 200);
});
