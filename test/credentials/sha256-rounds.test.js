import { hash } from 'node:crypto';
import t from 'tap';
import { sha256Rounds } from '../../dist/credentials/sha256-rounds.js';
import { seeded } from '../support/random.js';

const { below } = seeded(9);
const starts = [
  Buffer.alloc(32),
  Buffer.alloc(32, 0xff),
  ...Array.from({ length: 200 }, () => Buffer.from(Array.from({ length: 32 }, () => below(256)))),
];
const cases = starts.map((start, index) => [start, index === 0 ? 50_000 : index - 1]);

function byNode(start, rounds) {
  let digest = start;
  for (let round = 0; round < rounds; round++) digest = hash('sha256', digest, 'buffer');
  return digest.toString('hex');
}

t.same(
  cases.map((args) => sha256Rounds(...args).toString('hex')),
  cases.map((args) => byNode(...args)),
  'the same as node:crypto',
);
