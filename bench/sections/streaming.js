import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { open, request } from '../../test/support/client.js';
import { MB, memoryOf } from '../proc-stats.js';
import { figure, printTable } from '../report.js';
import { startGateway } from '../servers/gateway.js';
import { withScriptedApp } from '../servers/scripted-app.js';
import { PASSWORD, PATH } from '../traffic.js';

const SIZE = 2048 * MB;
const READ_MS = 15_000;
const CHUNK = Buffer.alloc(MB / 4, 'x');

export const programs = () => ['taskset'];

function* body() {
  for (let sent = 0; sent < SIZE; sent += CHUNK.length) yield CHUNK;
}

/** `pausedMs` shows that the reader, and not the gateway, set the pace. */
async function readSlowly(stream) {
  const began = performance.now();
  let [bytes, pausedMs] = [0, 0];
  for await (const chunk of stream) {
    bytes += chunk.length;
    const ahead = began + (bytes / SIZE) * READ_MS - performance.now();
    if (ahead > 20) pausedMs += await sleep(ahead, ahead);
  }
  return { bytes, pausedMs, ms: performance.now() - began };
}

function handle(incoming, response) {
  const broken = () => response.destroy();
  if (incoming.method === 'PUT') readSlowly(incoming).then((read) => response.end(JSON.stringify(read)), broken);
  else if (incoming.url.endsWith('?large')) pipeline(body, response.writeHead(200, { 'content-length': SIZE })).catch(broken);
  else response.end();
}

async function replyTo(outgoing) {
  const [response] = await once(outgoing, 'response');
  if (response.statusCode !== 200) throw new Error(`a transfer got ${response.statusCode}`);
  return response;
}

const TRANSFERS = {
  async upload({ url, cookie }, signal) {
    const outgoing = open(url, PATH, { method: 'PUT', headers: { cookie, 'content-length': SIZE }, signal });
    const [response] = await Promise.all([replyTo(outgoing), pipeline(body, outgoing)]);
    return JSON.parse(await text(response));
  },
  async download({ url, cookie }, signal) {
    return readSlowly(await replyTo(open(url, `${PATH}?large`, { headers: { cookie }, signal }).end()));
  },
};

/** The kernel's high-water mark is exact, but says something only if it rose; samples cover the other case. */
async function withPeakRss(pid, transfer) {
  const before = memoryOf(pid);
  let sampled = before.rss;
  let read;
  while (!(read = await Promise.race([transfer, sleep(20)]))) sampled = Math.max(sampled, memoryOf(pid).rss);
  const { peak } = memoryOf(pid);
  return { ...read, peak: peak > before.peak ? peak : sampled };
}

export function measure() {
  return withScriptedApp(handle, async (app) => {
    const gateway = await startGateway(app, { stored: PASSWORD });
    // What the first requests load and compile is no part of a transfer's cost.
    for (let n = 0; n < 200; n++) await request(gateway.url, PATH, { headers: { cookie: gateway.cookie } });
    await sleep(2000);
    const { rss } = memoryOf(gateway.pid);
    const results = [];
    for (const [name, transfer] of Object.entries(TRANSFERS)) {
      const result = await withPeakRss(gateway.pid, transfer(gateway, AbortSignal.timeout(8 * READ_MS)));
      if (result.bytes !== SIZE) throw new Error(`the ${name} brought ${result.bytes} of ${SIZE} bytes`);
      results.push({ name, ...result });
    }
    printTable(
      ['2 GB', 'took', 'reader paused', 'RSS at rest', 'peak RSS'],
      results.map(({ name, ms, pausedMs, peak }) => [
        name,
        `${figure(ms / 1000, 1)} s`,
        `${figure(pausedMs / 1000, 1)} s`,
        `${figure(rss / MB)} MB`,
        `${figure(peak / MB)} MB`,
      ]),
    );
    if (results.some(({ pausedMs }) => pausedMs < READ_MS / 20)) {
      console.log('\nA reader hardly paused, so backpressure was hardly tried.');
    }
    return [
      {
        name: 'RSS growth while a 2 GB upload and a 2 GB download pass to a slow reader',
        value: (Math.max(...results.map(({ peak }) => peak)) - rss) / MB,
        unit: 'MB',
        digits: 0,
        must: 100,
        aim: 50,
      },
    ];
  });
}
