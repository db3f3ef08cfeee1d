import { createHash, hash, randomBytes } from 'node:crypto';
import { iteratedDigest } from '../../dist/credentials/iterated-digest.js';
import { figure, printTable } from '../report.js';
import { interleave, medianOf, medianRatio } from '../rounds.js';
import { PASSWORD } from '../traffic.js';

const ITERATIONS = 500_000;
const SALT = randomBytes(16);

function loop(next) {
  let digest = createHash('sha256').update(SALT).update(PASSWORD).digest();
  for (let round = 1; round < ITERATIONS; round++) digest = next(digest);
  return digest;
}

const WAYS = {
  iteratedDigest: () => iteratedDigest('sha256', PASSWORD, SALT, ITERATIONS),
  'createHash loop': () => loop((digest) => createHash('sha256').update(digest).digest()),
  'crypto.hash loop': () => loop((digest) => hash('sha256', digest, 'buffer')),
};

export async function measure({ rounds }) {
  const expected = WAYS['createHash loop']();
  const samples = await interleave(Object.keys(WAYS), rounds, async (name) => {
    const began = performance.now();
    const digest = await WAYS[name]();
    const seconds = (performance.now() - began) / 1000;
    if (!expected.equals(digest)) throw new Error(`${name} gives another digest than node:crypto`);
    return { seconds };
  });
  printTable(
    ['500,000 rounds of SHA-256', 'median', 'first run'],
    Object.entries(samples).map(([name, runs]) => [
      name,
      `${figure(medianOf(runs, 'seconds'), 3)} s`,
      `${figure(runs[0].seconds, 3)} s`,
    ]),
  );
  return [
    {
      name: 'one 500,000-round SHA-256 check, against a node:crypto loop',
      value: medianRatio(samples['createHash loop'], samples.iteratedDigest, 'seconds'),
      unit: 'times faster',
      must: 3,
      higherIsBetter: true,
    },
    {
      name: "the same check, against Java's time",
      value: medianOf(samples.iteratedDigest, 'seconds'),
      unit: 's',
      digits: 3,
      aim: 0.06,
    },
  ];
}
