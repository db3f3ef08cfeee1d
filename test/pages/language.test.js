import t from 'tap';
import { chooseLanguage } from '../../dist/pages/language.js';
import { seeded } from '../support/random.js';

const OFFERED = ['en', 'zh-hans', 'zh-hant', 'pt-br'];
const MEANINGS = {
  en: 'en',
  'en-GB': 'en',
  zh: 'zh-hans',
  'zh-CN': 'zh-hans',
  'zh-SG': 'zh-hans',
  'zh-Hans-HK': 'zh-hans',
  'ZH-tw': 'zh-hant',
  'zh-HK': 'zh-hant',
  'zh-MO': 'zh-hant',
  'zh-Hant-CN': 'zh-hant',
  pt: 'pt-br',
  'pt-PT': 'pt-br',
  fr: undefined,
  zhx: undefined,
};

t.test('absent, refused, wildcard and malformed ranges', async (t) => {
  for (const [header, expected] of [
    [undefined, 'en'],
    ['*', 'en'],
    ['zh;q=0', 'en'],
    ['en;q=0, *', 'zh-hans'],
    ['en;q=0.1, *', 'zh-hans'],
    ['zh-TW, zh;q=0', 'zh-hant'],
    ['zh;q=7, pt;q=0.1', 'pt-br'],
    ['zh;q=x', 'en'],
    [',, zh ; Q=0.5', 'zh-hans'],
  ]) {
    t.equal(chooseLanguage(header, OFFERED), expected, String(header));
  }
});

t.test('the offered language of highest quality wins, and the earlier of equals', async (t) => {
  const random = seeded(2);
  const wrong = [];
  for (let round = 0; round < 2000; round++) {
    const ranges = random.several(5, () => ({ tag: random.pick(Object.keys(MEANINGS)), q: random.pick([0.1, 0.5, 0.999, 1]) }));
    const header = ranges.map(({ tag, q }) => (q === 1 ? tag : `${tag};q=${q}`)).join(random.pick([',', ', ']));
    const best = ranges.reduce((best, range) => (MEANINGS[range.tag] && range.q > best.q ? range : best), { tag: 'en', q: 0 });
    if (chooseLanguage(header, OFFERED) !== MEANINGS[best.tag]) wrong.push(header);
  }
  t.same(wrong, []);
});

t.test('noise still gets an offered language', async (t) => {
  const random = seeded(3);
  const headers = Array.from({ length: 2000 }, () =>
    random.text(['zh', 'en', '-', ',', ';q=', '0', '.', '*', ' ', '__proto__'], 12),
  );
  t.same(
    headers.filter((header) => !OFFERED.includes(chooseLanguage(header, OFFERED))),
    [],
  );
});
