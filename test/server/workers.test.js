import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { cli, serve } from '../support/cli.js';
import { eventually, request, Visitor } from '../support/client.js';
import { iniFile } from '../support/files.js';
import { PEOPLE, serveApp } from '../support/gateway.js';
import { errorsOf } from '../support/policy.js';
import { needs } from '../support/programs.js';
import { startRedis } from '../support/redis.js';

t.test('workers are refused without a shared store', async (t) => {
  for (const count of ['2', 'auto']) t.match(await errorsOf(`[main]\ngateway.workers = ${count}`), [{ line: 2, mend: /Redis/ }]);
});

t.test('workers share the load and the sessions, and a dead one is replaced', needs('redis-server'), async (t) => {
  const config = iniFile(
    `[main]
gateway.workers = 2
gateway.adminListen = 0
dao = RedisSessionDAO
dao.url = ${(await startRedis(t)).url}
securityManager.sessionManager.sessionDAO = $dao
pid = ./pid.js${PEOPLE.replace('lovelace', '${file:secret}')}[urls]
/** = user, pid`,
    {
      secret: 'lovelace',
      'pid.js':
        "export default { kind: 'filter', create: () => ({ allows: ({ query }) => [null, String(process.pid)].includes(query.get('pid')) }) };",
    },
  );
  const upstream = await serveApp(t);
  t.match(await cli(['--config', config, '--upstream', upstream, '--listen', new URL(upstream).host]), {
    code: 1,
    stderr: /another program has the port/,
  });

  const gateway = await serve(t, ['--config', config, '--upstream', upstream]);
  const pids = () => Array.from(gateway.stdout.matchAll(/"workerStarted","pid":(\d+)/g), ([, pid]) => Number(pid));
  const ada = new Visitor(gateway.url);
  await ada.logIn('ada', 'lovelace', { rememberMe: 'on' });
  const servedBy = (pid, visitor) => eventually(async () => (await visitor.seenAs(`/?pid=${pid}`)) === 'ada');
  for (const pid of pids()) {
    t.ok((await servedBy(pid, ada)) && (await servedBy(pid, ada.copy().restart())), 'by session, and remembered');
  }
  t.match(gateway.stderr, /no cipherKey/);

  t.match(
    (await request(gateway.adminUrl, '/metrics')).text,
    'events_total{event="login"} 1',
    "the workers' metrics are added up",
  );
  writeFileSync(config, readFileSync(config, 'utf8').replace('[urls]', '[urls]\n/closed = deny'));
  await eventually(() => gateway.stdout.includes('"result":"applied"'));
  t.same(
    new Set(await Promise.all(Array.from({ length: 8 }, () => ada.seenAs('/closed')))),
    new Set([403]),
    'a reload reaches them all',
  );

  process.kill(pids()[1], 'SIGSTOP');
  gateway.child.kill('SIGHUP');
  t.ok(await eventually(() => pids().length === 3), 'one that is stuck does not hold up reloads for good');

  writeFileSync(config, '[broken');
  rmSync(join(config, '../secret'));
  process.kill(pids()[0], 'SIGKILL');
  await eventually(() => pids().length === 4);
  t.ok(await servedBy(pids()[3], ada), 'the replacement has the policy in force, not the broken files');

  t.equal((await gateway.stop('SIGTERM')).code, 0);
  for (const pid of pids()) t.throws(() => process.kill(pid, 0), { code: 'ESRCH' });
  t.doesNotThrow(
    () =>
      gateway.stdout
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line)),
    'log lines stay whole',
  );
});
