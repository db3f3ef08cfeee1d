import { withinTime } from '../../http/timeout.js';
import { json, served } from '../../rules/verdict.js';
import type { Reply } from '../../rules/verdict.js';
import type { Front } from '../front.js';
import type { Runtime } from '../runtime.js';

const PROBE_TIMEOUT = 2000;

async function readiness({ live, stores }: Runtime, front: Front): Promise<Reply> {
  const passes = (probe: () => unknown): Promise<boolean> =>
    withinTime('probe', PROBE_TIMEOUT, probe).then(
      () => true,
      () => false,
    );
  const [upstream, store] = await Promise.all([
    live.upstream && passes(() => live.upstream!.probe()),
    passes(() => stores.probe()),
  ]);
  const checks = { listening: front.isServing(), rules: live.rules.access !== undefined, store, upstream };
  const ready = !Object.values(checks).includes(false);
  return json(ready ? 200 : 503, 'served', { ready, checks });
}

async function exposition({ metrics }: Runtime, front: Front): Promise<Reply> {
  const { type, text } = await metrics!.expose(await front.workerMetrics());
  return served(type, Buffer.from(text));
}

/** These need no login, so they tell nothing of users or addresses. */
export const PROBES: ReadonlyMap<string, (runtime: Runtime, front: Front) => Promise<Reply>> = new Map([
  ['/healthz', () => Promise.resolve(json(200, 'served', { alive: true }))],
  ['/readyz', readiness],
  ['/metrics', exposition],
]);
