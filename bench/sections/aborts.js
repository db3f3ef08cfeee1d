import { setTimeout as sleep } from 'node:timers/promises';
import { eventually, open } from '../../test/support/client.js';
import { MB, openSockets } from '../proc-stats.js';
import { figure, printTable } from '../report.js';
import { startGateway } from '../servers/gateway.js';
import { withScriptedApp } from '../servers/scripted-app.js';
import { PASSWORD, PATH } from '../traffic.js';

const ABORTS = 10_000;
const WARM_UP = 3000;
const AT_ONCE = 32;
const MOMENTS = ['before-reply', 'mid-download', 'mid-upload'];
const PIECE = Buffer.alloc(32 * 1024, 'x');
const NODE_FLAGS = ['--expose-gc', '--import', new URL('../children/heap-probe.js', import.meta.url).href];

export const programs = () => ['taskset'];

/** By request number: what makes its client leave. */
const leavers = new Map();
let openAtApp = 0;

/** Never finishes a reply, so only the gateway can free the request. */
function handle(incoming, response) {
  const { moment, number } = incoming.headers;
  const leave = () => leavers.get(number)?.();
  openAtApp++;
  response.on('close', () => openAtApp--);
  if (moment === 'before-reply') leave();
  else if (moment === 'mid-upload') incoming.once('data', leave);
  else response.writeHead(200, { 'content-length': MB }).write(PIECE);
}

function abortOne({ url, cookie }, number) {
  const moment = MOMENTS[number % MOMENTS.length];
  const uploads = moment === 'mid-upload';
  const headers = { cookie, moment, number, connection: 'keep-alive', ...(uploads && { 'content-length': MB }) };
  const outgoing = open(url, PATH, { method: uploads ? 'PUT' : 'GET', headers, timeout: 10_000 });
  return new Promise((resolve, reject) => {
    leavers.set(String(number), resolve);
    outgoing.on('error', reject).on('timeout', () => reject(new Error(`a request never got as far as ${moment}`)));
    outgoing.on('response', (response) => {
      if (response.statusCode === 200) response.once('data', resolve);
      else reject(new Error(`a request to be aborted got ${response.statusCode}`));
    });
    if (uploads) outgoing.write(PIECE);
    else outgoing.end();
  }).finally(() => {
    leavers.delete(String(number));
    outgoing.destroy();
  });
}

async function abortMany(gateway, count) {
  let next = 0;
  await Promise.all(
    Array.from({ length: AT_ONCE }, async () => {
      while (next < count) await abortOne(gateway, next++);
    }),
  );
}

/** Gives idle connections to the app up to 10 s to expire; what is open after that was left behind. */
async function settledState({ pid, run }, socketsAtRest) {
  for (let tries = 0; tries < 100 && (openAtApp > 0 || openSockets(pid) > socketsAtRest); tries++) await sleep(100);
  const seen = run.stderr.length;
  run.child.kill('SIGUSR2');
  const [, bytes] = await eventually(() => /live bytes: (\d+)\n/.exec(run.stderr.slice(seen)));
  return { sockets: openSockets(pid), openAtApp, heap: Number(bytes) / MB };
}

export function measure() {
  return withScriptedApp(handle, async (app) => {
    const gateway = await startGateway(app, { stored: PASSWORD, nodeFlags: NODE_FLAGS });
    await sleep(200);
    const socketsAtRest = openSockets(gateway.pid);
    // Compiled code is on the heap too, and would pass for a leak.
    await abortMany(gateway, WARM_UP);
    const before = await settledState(gateway, socketsAtRest);
    await abortMany(gateway, ABORTS);
    const after = await settledState(gateway, socketsAtRest);
    printTable(
      ['', "gateway's sockets", 'requests open at the app', 'heap after GC'],
      Object.entries({ before, after }).map(([when, state]) => [
        when,
        state.sockets,
        state.openAtApp,
        `${figure(state.heap, 2)} MB`,
      ]),
    );
    return [
      { name: 'sockets left by 10,000 aborted requests', value: after.sockets - socketsAtRest, digits: 0, must: 0 },
      // About 100 B a request: above the heap's own noise, and below the size of any request's objects.
      { name: 'heap left by 10,000 aborted requests', value: after.heap - before.heap, unit: 'MB', must: 1 },
    ];
  });
}
