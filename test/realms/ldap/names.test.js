import { EqualityFilter, FilterParser } from 'ldapts';
import t from 'tap';
import { escapeDnValue, escapeFilterValue, fill, fold, foldDn, isWithin, parseDn } from '../../../dist/realms/ldap/names.js';
import { parseFilter } from '../../../dist/realms/ldap/properties.js';
import { seeded } from '../../support/random.js';

const PIECES = [...'aZ ,+"\\<>;=#*()\0&|!:é密😀', '$&', "$'", '{0}', '\\2c', ',ou=x', ')(uid=*'];
const samples = (seed, make) => {
  const random = seeded(seed);
  return Array.from({ length: 3000 }, () => make(random));
};
const names = samples(1, (random) => random.text(PIECES, 6));

t.test('any name stays one value of a DN', async (t) => {
  const parsed = names.map((name) => parseDn(fill('uid={0},dc=x', escapeDnValue(name))));
  t.same(
    names.filter(
      (value, index) =>
        JSON.stringify(parsed[index]) !== JSON.stringify([[{ type: 'uid', value }], [{ type: 'dc', value: 'x' }]]),
    ),
    [],
  );
  t.equal(escapeDnValue('# a"+,;<=>\\ '), '\\23 a\\22\\2b\\2c\\3b\\3c\\3d\\3e\\5c\\20');
});

t.test('any name stays one value of a filter', async (t) => {
  t.same(
    names.filter((name) => {
      const { filters } = FilterParser.parseString(fill('(&(uid={0})(a=b))', escapeFilterValue(name)));
      return filters.length !== 2 || !(filters[0] instanceof EqualityFilter) || filters[0].value !== name;
    }),
    [],
  );
});

t.test('folding gives one spelling, and keeps it', async (t) => {
  t.same(['ADA  King', ' ada king ', 'ａda\u00a0ki\u00adng'].map(fold), Array(3).fill('ada king'));
  t.same(
    samples(2, (random) => random.text([...'aIİßΣǅ™ ¨\u0301\u00ad\u3000'], 5)).filter((name) => fold(fold(name)) !== fold(name)),
    [],
  );
});

t.test('DNs compare by their parts', async (t) => {
  t.equal(foldDn(parseDn('CN=King\\, Ada + sn=\\C3\\89 , DC=X')), foldDn(parseDn('sn=é+cn=king\\2c ada,dc=x')));
  t.same(['', 'ada', 'a=b,', 'a=b,c', 'a=b\\'].filter(parseDn), []);
  t.same(
    ['cn=a,OU=g,dc=x', 'cn=a\\,ou=g,dc=x', 'dc=x'].map((dn) => isWithin(parseDn(dn), parseDn('ou=g,dc=x'))),
    [true, false, false],
  );
});

t.test('a filter that loads is one that ldapts can send', async (t) => {
  const accepted = samples(3, (random) =>
    random.text(['(a=b)', '(a:1.2:=*)', '(&', '(|', '(!', ')', ')', ' ', 'a=', '\\'], 6),
  ).flatMap((written) => {
    try {
      return [parseFilter(written)];
    } catch {
      return [];
    }
  });
  t.ok(accepted.length > 100);
  t.doesNotThrow(() => accepted.forEach((filter) => FilterParser.parseString(filter)));
  t.equal(parseFilter('(& (cn=\\c3\\a9\\2a) (uid={0}) )'), '(&(cn=é\\2a)(uid={0}))');
});
