import { readdirSync } from 'node:fs';
import { getPriority } from 'node:os';
import t from 'tap';
import { POOL_LIMITS } from '../../dist/credentials/run-hash.js';
import { WorkerPool } from '../../dist/credentials/worker-pool.js';
import { UnavailableError } from '../../dist/http/unavailable.js';
import { build } from './build.js';

const priorityAtStart = getPriority();

t.test('all matchers share one bounded queue, which recovers', async (t) => {
  const slow = () => build('Sha256CredentialsMatcher', { hashIterations: 2000 });
  const stored = { password: await slow().hash('secret') };
  const room = POOL_LIMITS.workers + POOL_LIMITS.waiting;
  const attempts = Array.from({ length: room + 3 }, (_, index) => slow().matches(index % 2 ? 'wrong' : 'secret', stored));
  const fast = build('Md5CredentialsMatcher').hash('secret');
  const outcomes = await Promise.allSettled(attempts);
  t.same(
    outcomes.slice(0, room).map(({ value }) => value),
    Array.from({ length: room }, (_, index) => index % 2 === 0),
  );
  for (const { reason } of outcomes.slice(room)) t.type(reason, UnavailableError);
  await t.resolves(fast, 'a fast hash does not need the queue');
  t.ok(await slow().matches('secret', stored));
});

t.test('only the hashing threads lose priority', { skip: process.platform !== 'linux' || priorityAtStart === 19 }, async (t) => {
  await build('Sha256CredentialsMatcher', { hashIterations: 2000 }).hash('secret');
  t.equal(getPriority(), priorityAtStart);
  t.ok(readdirSync('/proc/self/task').some((thread) => getPriority(Number(thread)) > priorityAtStart));
});

t.test('a dead worker fails its own job and is replaced', async (t) => {
  const script = `import { parentPort } from 'node:worker_threads';
    parentPort.on('message', (job) => {
      if (job === 'exit') process.exit(1);
      if (job === 'hunter2') throw new Error(job);
      parentPort.postMessage(job);
    });`;
  const pool = new WorkerPool(new URL(`data:text/javascript,${encodeURIComponent(script)}`), { workers: 1, waiting: 4 });
  const [exited, first, threw, second] = await Promise.allSettled(['exit', 'a', 'hunter2', 'b'].map((job) => pool.run(job)));
  t.type(exited.reason, UnavailableError);
  t.type(threw.reason, UnavailableError);
  t.notMatch(threw.reason.message, /hunter2/);
  t.same([first.value, second.value], ['a', 'b']);
});
