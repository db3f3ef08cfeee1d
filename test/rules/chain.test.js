import t from 'tap';
import { parseChain } from '../../dist/rules/chain.js';
import { seeded } from '../support/random.js';

t.strictSame(
  parseChain('authc,perms["a:b,c"],'),
  [
    { name: 'authc', args: [] },
    { name: 'perms', args: ['a:b', 'c'] },
  ],
  'one pair of quotes groups nothing',
);
for (const chain of ['authc roles[a]', 'roles[a', 'roles[a]x', 'authc,,anon', '[a]', 'roles[a, perms[b]']) {
  t.throws(() => parseChain(chain), chain);
}

const { pick, several, text } = seeded(6);
const chains = Array.from({ length: 1000 }, () =>
  [0, ...several(3, () => 0)].map(() => ({
    name: pick(['authc', 'roles', 'x_1']),
    args: pick([[], ['a:b'], [`a${text([',', ':', ' ', '*'], 3)}z`, 'b']]),
  })),
);
const written = (links) =>
  links
    .map(({ name, args }) => name + (args.length ? `[ ${args.map((arg) => `"${arg}"`).join(', ')} ]` : ''))
    .join(pick([',', ' , ']));
t.strictSame(
  chains.map((links) => parseChain(written(links))),
  chains,
  'any chain reads back',
);
