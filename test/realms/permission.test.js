import t from 'tap';
import { SettingError } from '../../dist/ini/schema.js';
import { implies, parsePermission } from '../../dist/realms/permission.js';
import { recorded } from '../support/fixtures.js';
import { seeded } from '../support/random.js';

function answer(granted, required) {
  try {
    return implies(parsePermission(granted), parsePermission(required));
  } catch (error) {
    if (error instanceof SettingError) return 'invalid';
    throw error;
  }
}

t.same(
  recorded('permissions').filter((row) => answer(row.granted, row.required) !== row.implies),
  [],
  "Shiro's recorded answers",
);
t.notOk(implies(parsePermission('Doc', true), parsePermission('doc', true)), 'case counts when asked');

const { pick, several } = seeded(7);
const any = () => [0, ...several(2, () => 0)].map(() => pick(['a', 'b', 'a,b', '*'])).join(':');
const triples = Array.from({ length: 5000 }, () => [any(), any(), any()]);
t.same(
  triples.filter(([a]) => !answer(a, a) || !answer(a, `${a}:x`)),
  [],
  'a permission implies itself and all below it',
);
t.same(
  triples.filter(([a, b, c]) => answer(a, b) && answer(b, c) && !answer(a, c)),
  [],
  'implication is transitive',
);
