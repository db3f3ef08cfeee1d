import { mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { certificateFor } from '../support/certificates.js';
import { serve } from '../support/cli.js';
import { basic, eventually, request, seenAs, Visitor } from '../support/client.js';
import { iniFile, scratchFolder } from '../support/files.js';
import { gatewayFor, PEOPLE, serveApp } from '../support/gateway.js';
import { needs } from '../support/programs.js';
import { connect, streamingApp } from '../support/websocket.js';

const ini = (chain, main = '') =>
  `[main]\ngateway.adminListen = 0\n${main}${PEOPLE}[urls]\n/api = authcBasic\n/x = ${chain}\n/** = user\n`;
const metricsOf = async ({ adminUrl }) => (await request(adminUrl, '/metrics')).text;

t.jobs = 4;

t.test('an edit in place, a rename on save and a ConfigMap swap are all noticed', async (t) => {
  const folder = scratchFolder();
  const publish = (version, text) => {
    mkdirSync(join(folder, version));
    writeFileSync(join(folder, version, 'shiro.ini'), text);
    symlinkSync(version, join(folder, '..data_tmp'));
    renameSync(join(folder, '..data_tmp'), join(folder, '..data'));
  };
  publish('..1', ini('anon'));
  const config = join(folder, 'shiro.ini');
  symlinkSync('..data/shiro.ini', config);
  const visitor = (await gatewayFor(t, '', { config })).visitor();
  const becomes = (seen) => eventually(async () => (await visitor.seenAs('/x')) === seen);
  publish('..2', ini('deny'));
  t.ok(await becomes(403));
  writeFileSync(config, ini('user'));
  t.ok(await becomes(302), 'the same inode and size, as through a bind mount');
  writeFileSync(`${config}~`, ini('anon'));
  renameSync(`${config}~`, config);
  t.ok(await becomes('anonymous'));
});

t.test('roles, passwords and removals take effect at once, on open sockets too', async (t) => {
  const gateway = await gatewayFor(t, ini('roles[admin]'), { app: streamingApp() });
  const logins = [
    ['ada', 'lovelace'],
    ['eli', 'quill'],
    ['gus', 'visitor'],
  ];
  const [ada, eli, gus] = await Promise.all(logins.map((login) => gateway.loggedIn(...login, { rememberMe: 'on' })));
  const sockets = await Promise.all(
    [
      [ada, '/x'],
      [eli, '/'],
      [gus, '/'],
    ].map(([{ cookie }, path]) => connect(gateway.url, path, { cookie })),
  );
  const unused = await gateway.loggedIn('gus', 'visitor');
  writeFileSync(gateway.config, ini('roles[admin]').replace(', admin', '').replace('quill', 'pen').replace('gus = visitor', ''));
  t.ok(await gateway.reload());
  t.same([await ada.seenAs('/x'), await ada.seenAs(), await eli.seenAs(), await gus.seenAs()], [403, 'ada', 302, 302]);
  await t.resolves(Promise.all(sockets.map(({ closed }) => closed)));
  writeFileSync(gateway.config, ini('roles[admin]'));
  await gateway.reload();
  t.equal(await unused.seenAs(), 302, 'a name that comes back brings no session with it');
});

t.test('a broken file leaves the old policy, and says why', async (t) => {
  const gateway = await gatewayFor(t, ini('deny'));
  writeFileSync(gateway.config, ini('anno').replace('lovelace', '"hunter2'));
  await eventually(() => gateway.logged('reload').length);
  t.match(
    [gateway.logged('reload'), gateway.logged('config')[1]],
    [[{ result: 'failed' }], { at: /shiro.ini:\d+$/, fix: /"anon"/ }],
  );
  t.notMatch(JSON.stringify(gateway.log), 'hunter2');
  t.equal(await gateway.visitor().seenAs('/x'), 403);
  t.match(await metricsOf(gateway), /reloads_total\{result="failed"\} 1[^]*config_stale 1/);
  writeFileSync(gateway.config, ini('anon'));
  t.ok(await eventually(async () => (await gateway.visitor().seenAs('/x')) === 'anonymous'));
  t.match(await metricsOf(gateway), 'config_stale 0');
});

t.test('an edit that looks half written waits for SIGHUP', async (t) => {
  const whole = ini('deny', 'filterChainResolver.allowAccessByDefault = true');
  const config = iniFile(whole);
  const gateway = await serve(t, ['--config', config, '--upstream', await serveApp(t)]);
  const visitor = new Visitor(gateway.url);
  for (const [text, lost] of [
    [whole.replace(/\[urls\][^]*/, ''), 'all of [urls]'],
    [whole.replace(PEOPLE, '\n'), 'all of [users]'],
    [whole.replace('/** = user', ''), '/** rule'],
  ]) {
    writeFileSync(config, text);
    await eventually(() => gateway.stdout.includes(lost));
    t.equal(await visitor.seenAs('/other'), 302, lost);
  }
  gateway.child.kill('SIGHUP');
  t.ok(await eventually(async () => (await visitor.seenAs('/other')) === 'anonymous'));
});

t.test('a file that is still being written is not read', async (t) => {
  const gateway = await gatewayFor(t, ini('deny'));
  for (let write = 0; write < 30; write++) await sleep(50, writeFileSync(gateway.config, ini('anon')));
  writeFileSync(gateway.config, ini('user'));
  await eventually(async () => (await gateway.visitor().seenAs('/x')) === 302);
  t.equal(await eventually(() => gateway.logged('reload').length), 1);
});

t.test('a setting that needs a restart says so, and the rest applies', async (t) => {
  const gateway = await gatewayFor(t, ini('deny'));
  writeFileSync(gateway.config, ini('anon', 'gateway.maxSessions = 5'));
  await gateway.reload();
  t.equal(await gateway.visitor().seenAs('/x'), 'anonymous');
  t.match(gateway.logged('restartNeeded'), [{ setting: 'gateway.maxSessions' }]);
});

t.test('a renewed certificate and a changed secret are picked up', needs('openssl'), async (t) => {
  const [old, renewed] = [certificateFor(), certificateFor()];
  const main = `gateway.tls.listen = 0\ngateway.tls.cert = ${old.certPath}\ngateway.tls.key = ${old.keyPath}`;
  const gateway = await gatewayFor(t, ini('anon', main).replace('lovelace', '${file:secret}'), { files: { secret: 'first' } });
  writeFileSync(old.certPath, renewed.cert);
  writeFileSync(old.keyPath, renewed.key);
  t.ok(await eventually(() => request(gateway.tlsUrl, '/x', { ca: renewed.cert }).catch(() => false)));
  writeFileSync(join(gateway.config, '../secret'), 'second');
  await eventually(() => gateway.logged('reload').length === 2);
  t.equal(seenAs(await gateway.request('/api', { auth: 'ada:second' })), 'ada');
});

t.test('50 reloads under load lose no request', async (t) => {
  const config = iniFile(ini('roles[admin]'));
  const gateway = await serve(t, ['--config', config, '--upstream', await serveApp(t), '--set', 'gateway.accessLog=false']);
  const ada = new Visitor(gateway.url, { agent: new http.Agent({ keepAlive: true }) });
  await ada.logIn('ada', 'lovelace');
  const reloads = () => gateway.stdout.split('"result":"applied"').length - 1;
  const answers = [];
  let done = false;
  const load = Array.from({ length: 16 }, async (_, client) => {
    const send = [
      () => ada.seenAs('/x'),
      () => ada.seenAs('/x', { method: 'POST', body: 'a' }),
      () => request(ada.base, '/api', { headers: basic('ada:lovelace') }).then(seenAs),
    ];
    for (let count = 0; !done && count < 20_000; count++) answers.push(await send[client % 3]().catch(String));
  });
  for (let round = 0; round < 50; round++) {
    const [before, answered] = [reloads(), answers.length];
    writeFileSync(`${config}~`, `${readFileSync(config, 'utf8')}# ${round}\n`);
    renameSync(`${config}~`, config);
    gateway.child.kill('SIGHUP');
    await eventually(() => reloads() > before && answers.length > answered);
  }
  done = true;
  await Promise.all(load);
  t.same(new Set(answers), new Set(['ada']), `${answers.length} requests`);
});
