import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { launch } from './cli.js';
import { eventually } from './client.js';
import { scratchFolder } from './files.js';
import { policyOf } from './policy.js';
import { freePort } from './ports.js';
import { findProgram } from './programs.js';

/** A redis-server on loopback until the test ends. `config` is further lines of redis.conf; `tls` comes from certificateFor(). */
export async function startRedis(t, { config = [], password, tls, sentinel = false } = {}) {
  const [port, folder] = [await freePort(), scratchFolder()];
  const file = join(folder, 'redis.conf');
  const secured = tls && [
    'port 0',
    `tls-port ${port}`,
    `tls-cert-file ${tls.certPath}`,
    `tls-key-file ${tls.keyPath}`,
    `tls-ca-cert-file ${tls.certPath}`,
    'tls-auth-clients no',
    'tls-replication yes',
    'tls-cluster yes',
  ];
  writeFileSync(
    file,
    [
      'bind 127.0.0.1',
      `dir ${folder}`,
      ...(secured ?? [`port ${port}`]),
      // The log is written before each reply, so it outlives a kill without an fsync.
      ...(sentinel ? [] : ['save ""', 'appendonly yes', 'appendfsync no', 'repl-diskless-sync-delay 0']),
      ...(password ? [`requirepass "${password}"`] : []),
      ...(password && !sentinel ? [`masterauth "${password}"`] : []),
      ...config,
      '',
    ].join('\n'),
  );

  let run;
  const server = {
    port,
    host: `127.0.0.1:${port}`,
    url: `redis${tls ? 's' : ''}://${password ? `:${encodeURIComponent(password)}@` : ''}127.0.0.1:${port}`,
    kill: () => run?.stop(),
    freeze: () => run.child.kill('SIGSTOP'),
    thaw: () => run.child.kill('SIGCONT'),
    /** Keeps the data. */
    async restart() {
      await server.kill();
      run = launch(findProgram('redis-server'), [file, ...(sentinel ? ['--sentinel'] : [])]);
      await eventually(() => {
        if (run.code !== undefined) throw new Error(`redis-server ended with ${run.code}: ${run.stdout}${run.stderr}`);
        return /Ready to accept connections|\+monitor master/.test(run.stdout);
      });
    },
    /** What redis-cli prints for a command. */
    async command(...args) {
      const options = ['-h', '127.0.0.1', '-p', port, ...(tls ? ['--tls', '--cacert', tls.certPath] : [])];
      const env = { ...process.env, ...(password && { REDISCLI_AUTH: password }) };
      return (await promisify(execFile)(findProgram('redis-cli'), [...options, ...args].map(String), { env })).stdout.trim();
    },
  };
  t.teardown(server.kill);
  await server.restart();
  return server;
}

/** A master, its replica and one Sentinel, ready to fail over. */
export async function startSentinel(t, { sentinelPassword, ...options } = {}) {
  const master = await startRedis(t, options);
  const replica = await startRedis(t, { ...options, config: [`replicaof 127.0.0.1 ${master.port}`] });
  await eventually(async () => (await replica.command('info', 'replication')).includes('master_link_status:up'));
  const config = [
    `sentinel monitor main 127.0.0.1 ${master.port} 1`,
    'sentinel down-after-milliseconds main 1000',
    'sentinel failover-timeout main 2000',
    ...(options.password ? [`sentinel auth-pass main "${options.password}"`] : []),
  ];
  const sentinel = await startRedis(t, { sentinel: true, config, tls: options.tls, password: sentinelPassword });
  await eventually(async () => /master-link-status\nok/.test(await sentinel.command('sentinel', 'replicas', 'main')));
  return {
    master,
    replica,
    sentinel,
    url: `${master.url.replace('://', '+sentinel://').replace(master.host, sentinel.host)}/main`,
  };
}

/** Three masters that share the slots. */
export async function startCluster(t, options = {}) {
  const nodes = [];
  for (const [first, last] of [
    [0, 5460],
    [5461, 10_922],
    [10_923, 16_383],
  ]) {
    const busPort = await freePort();
    const node = await startRedis(t, { ...options, config: ['cluster-enabled yes', `cluster-port ${busPort}`] });
    await node.command('cluster', 'addslotsrange', first, last);
    for (const other of nodes) await other.command('cluster', 'meet', '127.0.0.1', node.port, busPort);
    nodes.push(node);
  }
  for (const node of nodes) await eventually(async () => (await node.command('cluster', 'info')).includes('cluster_state:ok'));
  return { nodes, url: [nodes[0].url.replace('://', '+cluster://'), nodes[1].host, nodes[2].host].join(',') };
}

/** A [main] section that keeps sessions at `url`, in an object named `dao`. */
export function redisMain(url, more = '') {
  return `[main]
dao = RedisSessionDAO
dao.url = ${url}
securityManager.sessionManager.sessionDAO = $dao
securityManager.rememberMeManager.cipherKey = 0x${'5a'.repeat(32)}
${more}
`;
}

export const ONE_USER = '[users]\nada = lovelace\n[urls]\n/** = authc\n';

/** The stores that a [main] section names, open until the test ends, with what they report. */
export async function openStores(t, main) {
  const { sharedStores } = await policyOf(`${main}\n${ONE_USER}`, { upstream: 'http://127.0.0.1:9' });
  const reports = [];
  const stores = await sharedStores.open((state, message) => reports.push({ state, message }));
  t.teardown(() => stores.close());
  return {
    ...stores,
    reports,
    isUp: () =>
      stores.probe().then(
        () => true,
        () => false,
      ),
  };
}
