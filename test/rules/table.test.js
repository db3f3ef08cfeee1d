import t from 'tap';
import { segmentTest } from '../../dist/rules/segment.js';
import { RuleTable } from '../../dist/rules/table.js';
import { recorded } from '../support/fixtures.js';
import { seeded } from '../support/random.js';

const matches = (pattern, path) => new RuleTable([{ pattern }], true).match('GET', path) !== undefined;

/** The plain, backtracking definition of a wildcard match over any two sequences. */
function naive(pattern, items, star, fits) {
  if (pattern.length === 0) return items.length === 0;
  if (pattern[0] === star) {
    return naive(pattern.slice(1), items, star, fits) || (items.length > 0 && naive(pattern, items.slice(1), star, fits));
  }
  return items.length > 0 && fits(pattern[0], items[0]) && naive(pattern.slice(1), items.slice(1), star, fits);
}
const naiveSegment = (pattern, segment) => naive(pattern, segment, '*', (wanted, found) => wanted === '?' || wanted === found);

t.same(
  recorded('ant-paths').filter((row) => matches(row.pattern, row.path) !== row.matches),
  [],
  "Shiro's recorded answers",
);

for (const path of ['/admin/.git/x', '/admin/a\u2028b', '/ADMIN/x', '/admin']) t.ok(matches('/admin/**', path), encodeURI(path));
t.ok(matches('/a/*.js', '/a/x\u2028y.js'));
t.ok(matches('/ΑΣ*', '/ΑΣΒ'), 'a sigma folds the same at the end of a word and inside it');
for (const path of ['/admın', '/ADMİN']) t.ok(matches('/admin', path) && matches('/adm?n', path), path);
t.ok(matches('/stra?e', '/STRAẞE') && matches('/straße', '/STRAẞE'), 'a letter folds to one letter');
t.notOk(matches('/*-*-*-*-*-*-*.js', `/${'-'.repeat(8000)}`), 'many stars do not backtrack');

t.test('a segment matches as the plain definition does', async (t) => {
  const { text } = seeded(4);
  const plain = ['a', 'b', '.', '-', '_'];
  const wrong = [];
  for (let round = 0; round < 30_000; round++) {
    const letters = round % 2 ? plain : [...plain, ...'[]{}()!+@|\\"^$,\u2028'];
    const [pattern, segment] = [text([...letters, '*', '*', '?'], 4), text(letters, 4)];
    if (segmentTest(pattern)(segment) !== naiveSegment(pattern, segment)) wrong.push([pattern, segment]);
  }
  t.same(wrong, []);
});

t.test('the table picks the rule that a scan from the top would', async (t) => {
  const { pick, several } = seeded(5);
  const wrong = [];
  for (let round = 0; round < 300; round++) {
    const rules = several(25, () => {
      const segments = several(4, () => pick(['a', 'b', 'ab', '*', '**', 'a*', '*b', '?', '*a*', 'ab*', '*ab', 'a?', 'a*b']));
      return { segments, pattern: `/${segments.join('/')}`, methods: pick([undefined, undefined, new Set(['POST'])]) };
    });
    const table = new RuleTable(rules, false);
    for (let tries = 0; tries < 30; tries++) {
      const [method, path] = [
        pick(['GET', 'POST']),
        [pick(['a', 'b']), ...several(3, () => pick(['a', 'b', 'ab', 'ba', 'aab', 'c']))],
      ];
      const first = rules.find(
        ({ segments, methods }) => (methods?.has(method) ?? true) && naive(segments, path, '**', naiveSegment),
      );
      if (table.match(method, `/${path.join('/')}`) !== first) wrong.push([rules.map(({ pattern }) => pattern), path]);
    }
  }
  t.same(wrong, []);
});
