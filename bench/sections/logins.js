import { randomBytes } from 'node:crypto';
import { iteratedDigest } from '../../dist/credentials/iterated-digest.js';
import { BOTH_CORES } from '../processes.js';
import { figure, printTable } from '../report.js';
import { interleave, medianOf, medianRatio } from '../rounds.js';
import { logIn, startGateway } from '../servers/gateway.js';
import { startPageApp } from '../servers/nginx.js';
import { checkRefusal, PASSWORD, runWrk } from '../traffic.js';

const ITERATIONS = 500_000;
const AT_ONCE = 2;

export const programs = () => ['taskset', 'wrk', 'nginx'];

function shiro1Hash() {
  const salt = randomBytes(16);
  const digest = iteratedDigest('sha256', PASSWORD, salt, ITERATIONS);
  return ['$shiro1', 'SHA-256', ITERATIONS, salt.toString('base64'), digest.toString('base64')].join('$');
}

/** Logins still in flight when wrk ends are awaited, so that they spoil no later run, but are not counted. */
async function runAmidLogins(gateway, seconds, atOnce) {
  let logins = 0;
  let loaded = true;
  const keepLoggingIn = async () => {
    while (loaded) {
      await logIn(gateway);
      if (loaded) logins++;
    }
  };
  const load = runWrk(gateway, seconds).finally(() => (loaded = false));
  const [sample] = await Promise.all([load, ...Array.from({ length: atOnce }, keepLoggingIn)]);
  return { ...sample, logins };
}

export async function measure({ rounds, seconds }) {
  const gateway = await startGateway(await startPageApp(), { stored: shiro1Hash(), cores: BOTH_CORES });
  await checkRefusal(gateway, 'cookie');
  await runAmidLogins(gateway, seconds, AT_ONCE);
  const samples = await interleave([0, AT_ONCE], rounds, (atOnce) => runAmidLogins(gateway, seconds, atOnce));
  const completed = (runs) => runs.reduce((sum, { logins }) => sum + logins, 0);
  printTable(
    ['logins at a time', 'req/s', 'p99', 'logins completed'],
    Object.entries(samples).map(([atOnce, runs]) => [
      atOnce,
      figure(medianOf(runs, 'rate')),
      `${figure(medianOf(runs, 'p99Ms'), 1)} ms`,
      `${completed(runs)} in ${rounds * seconds} s`,
    ]),
  );
  if (completed(samples[AT_ONCE]) === 0) {
    console.log('\nNo login finished within a run, so the ratio says little; raise --seconds.');
  }
  return [
    {
      name: 'p99 of logged-in traffic during a stream of `$shiro1$` logins, against none',
      value: medianRatio(samples[AT_ONCE], samples[0], 'p99Ms'),
      unit: 'times',
      must: 3,
      aim: 1.5,
    },
    { name: 'logins completed meanwhile', value: completed(samples[AT_ONCE]) / (rounds * seconds), unit: 'a second', digits: 1 },
  ];
}
