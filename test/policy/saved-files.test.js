import { truncateSync } from 'node:fs';
import t from 'tap';
import { iniFile } from '../support/files.js';
import { errorsOf, policyOf } from '../support/policy.js';

const CLEAN =
  '[main]\nshiro.loginUrl = /in\n[users]\nrené = pässword, admin\n[roles]\nadmin = a:b\n[urls]\n/a/** = roles[admin]\n/** = anon\n';

async function meaningOf(bytes, source) {
  const { realms, roles, access } = await policyOf(bytes, source);
  return {
    users: Array.from(realms[0].roster.users, ([name, user]) => [name, user.password, user.roles]),
    roles: Array.from(roles, ([name, { permissions }]) => [name, permissions]),
    rules: access.table.rules.map(({ key, chain }) => [key, chain]),
    login: access.findRoute('GET', '/in') !== undefined,
  };
}

const MEANING = {
  users: [['rené', 'pässword', ['admin']]],
  roles: [['admin', ['a:b']]],
  rules: [
    ['/a/**', 'roles[admin]'],
    ['/**', 'anon'],
  ],
  login: true,
};
const GBK_COMMENT = Buffer.from([0x23, 0xd3, 0xc3, 0xbb, 0x5c, 0x0a]);

for (const [name, bytes] of Object.entries({
  clean: CLEAN,
  'UTF-8 with a BOM': `\uFEFF${CLEAN}`,
  'UTF-16LE with a BOM': Buffer.from(`\uFEFF${CLEAN}`, 'utf16le'),
  'UTF-16LE without': Buffer.from(CLEAN, 'utf16le'),
  'UTF-16BE with a BOM': Buffer.from(`\uFEFF${CLEAN}`, 'utf16le').swap16(),
  CRLF: CLEAN.replaceAll('\n', '\r\n'),
  CR: CLEAN.replaceAll('\n', '\r'),
  'tabs and indentation': CLEAN.replaceAll(' = ', '\t=\t').replaceAll('\n', ' \n\t'),
  'no-break spaces': CLEAN.replaceAll(' ', '\u00A0'),
  'capitals in headers': CLEAN.replace('[users]', '[Users]').replace('[urls]', '[URLS]'),
  'a GBK comment': Buffer.concat([GBK_COMMENT, Buffer.from(CLEAN)]),
  'a comment after a rule': Buffer.concat([Buffer.from(`${CLEAN.trimEnd()} `), GBK_COMMENT]),
  '[filters] for [main]': CLEAN.replace('[main]', '[filters]'),
})) {
  t.strictSame(await meaningOf(bytes), MEANING, name);
}

t.strictSame(await meaningOf(Buffer.from(CLEAN, 'latin1'), { encoding: 'windows-1252' }), MEANING, 'a named encoding');

t.test('what is ambiguous is named', async (t) => {
  t.match(await errorsOf(Buffer.from(CLEAN, 'latin1')), [{ line: 4, message: /encoding/, mend: /--encoding/ }]);
  t.match(await errorsOf('[users]\na = pw # the boss'), [{ line: 2, message: /" #" looks like a comment/ }]);
  t.match(await errorsOf('[main]\nauthc.loginUrl = /in ; old'), [{ line: 2, message: /" ;" looks like a comment/ }]);
  t.match(await errorsOf('[users]\na = “p,w”'), [{ message: /curly quotes/ }]);
  t.match(await errorsOf('[urls]\n/a = perms[“a:b”]'), [{ message: /curly quotes/ }]);
  t.match(await errorsOf('[users]\na = pw，admin'), [{ message: /full-width/ }]);
  t.match(await errorsOf('[urls]\n/admin\u200B/** = authc'), [{ message: /invisible/ }]);
  t.match(await errorsOf(CLEAN, { encoding: 'klingon' }), [{ message: /not a known encoding/ }]);
  t.match(await errorsOf('# nothing'), [{ message: /no settings/ }]);
  t.same(await errorsOf('[users]\na = "pw # “kept”"'), [], 'quotes settle it');
});

t.test('a file over 64 MB is refused', async (t) => {
  const config = iniFile('');
  truncateSync(config, 64 * 1024 * 1024 + 1);
  t.match(await errorsOf('', { config }), [{ message: /larger than 64 MB/ }]);
});
