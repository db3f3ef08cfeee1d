import t from 'tap';
import { policyOf } from '../support/policy.js';
import { seeded } from '../support/random.js';

/** Each row is one letter in all its cases. */
const CASES = ['aA', 'bB', 'éÉ', 'σςΣ', 'kK\u212A', 'iIıİ', 'sSſ', 'дД'];
const LETTERS = [...'aaaabbbb', ...CASES.join(''), ...'.-+()[|^$中😀\u2028'];
const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE'];
const PREFIXES = ['', '', '', 'GET', 'HEAD', 'POST', 'post|put', 'GET|DELETE'];

const casesOf = (letter) => CASES.find((row) => row.includes(letter)) ?? letter;
const escaped = (units) => units.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** The oracle: a pattern as one regular expression. Like Java's, its characters are UTF-16 units. */
function expressionOf(pattern, ignoreCase) {
  const sourceOf = (unit) => ({ '*': '[^/]*', '?': '[^/]' })[unit] ?? `[${escaped(ignoreCase ? casesOf(unit) : unit)}]`;
  const segments = pattern.split('/').filter(Boolean);
  const parts = segments.map((segment) =>
    segment === '**' ? '(?:/[^/]+)*' : `/(?=[^/])${segment.split('').map(sourceOf).join('')}`,
  );
  // In Shiro, /a/* matches /a/ but not /a.
  const emptyLast = segments.at(-1) === '*' && !segments.includes('**') ? `|${parts.slice(0, -1).join('')}/` : '';
  return new RegExp(`^(?:${parts.join('')}/?${emptyLast})$`);
}

function covers(prefix, method) {
  const named = prefix.toUpperCase().split('|');
  return prefix === '' || named.includes(method) || (method === 'HEAD' && named.includes('GET'));
}

const { below, pick, several, text } = seeded(21);

/** A few letters for each table, so that its rules overlap. */
function tableOver(letters) {
  const segment = () =>
    below(5) === 0 ? pick(['*', '**']) : pick([...letters, '*', '?']) + text([...letters, '*', '*', '?'], 3);
  const rules = several(30, () => ({
    prefix: pick(PREFIXES),
    pattern: `/${[segment(), ...several(2, segment)].join(pick(['/', '/', '/', '//']))}${pick(['', '', '', '/', '/*', '/**'])}`,
  }));
  return [...new Map(rules.map((rule) => [rule.prefix + rule.pattern, rule]))].map(([key, rule]) => ({ key, ...rule }));
}

/** A canonical path that the pattern matches, or nearly does. */
function pathNear(pattern, letters) {
  const filled = pattern.replace(/(?<=\/)\*\*(?=\/|$)|./gsu, (sign) => {
    if (sign === '**') return several(2, () => text(letters, 2)).join('/');
    if (sign === '*' || below(25) === 0) return text(letters, 2);
    if (sign === '?') return pick(letters);
    return below(6) === 0 ? pick([...casesOf(sign)]) : sign;
  });
  return `/${filled}${pick(['', '', '/'])}`.replace(/\/+/g, '/');
}

for (const ignoreCase of [true, false]) {
  t.test(`the rules of a file pick what a scan from the top picks, ${ignoreCase ? 'ignoring' : 'minding'} case`, async (t) => {
    const wrong = [];
    const reached = { none: 0, contested: 0, otherMethod: 0, otherCase: 0, nonAscii: 0, stars: 0, anyDepth: 0, slashCounts: 0 };
    for (let round = 0; round < 40; round++) {
      const letters = ['a', pick(LETTERS), pick(LETTERS), pick(LETTERS)];
      // A line separator is white space to the INI parser, so only paths have it.
      const rules = tableOver(letters.filter((letter) => letter !== '\u2028')).map((rule) => ({
        ...rule,
        exact: expressionOf(rule.pattern, false),
        loose: expressionOf(rule.pattern, true),
      }));
      const lines = rules.map(({ key }) => `${key} = anon`).join('\n');
      const { access } = await policyOf(`[main]\nfilterChainResolver.caseInsensitive = ${ignoreCase}\n[urls]\n${lines}`);
      const fitting = (path, loose = ignoreCase) => rules.filter((rule) => (loose ? rule.loose : rule.exact).test(path));

      for (let tries = 0; tries < 100; tries++) {
        const [method, path] = [pick(METHODS), pathNear(pick(rules)?.pattern ?? '/*', letters)];
        const fits = fitting(path);
        const [first, second] = fits.filter(({ prefix }) => covers(prefix, method));
        const found = access.table.match(method, path)?.key;
        if (found !== first?.key) wrong.push({ method, path, found, wanted: first?.key });

        if (!first) reached.none++;
        if (second) reached.contested++;
        if (fits[0] !== first) reached.otherMethod++;
        if (fitting(path, !ignoreCase)[0] !== fits[0]) reached.otherCase++;
        if (/[^ -~]/.test(first?.key ?? '')) reached.nonAscii++;
        if (/\*[^/*]+\*/.test(first?.key)) reached.stars++;
        if (/\/\*\*\/+[^/]/.test(first?.key)) reached.anyDepth++;
        if (fitting(path.replace(/(?<=.)\/$/s, ''))[0] !== fits[0]) reached.slashCounts++;
      }
    }
    t.same(wrong.slice(0, 10), []);
    t.ok(Math.min(...Object.values(reached)) >= 20, `every kind of case came up: ${JSON.stringify(reached)}`);
  });
}
