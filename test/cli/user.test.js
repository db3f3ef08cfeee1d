import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';
import { loadPolicy } from '../../dist/policy/policy.js';
import { cli } from '../support/cli.js';
import { iniFile } from '../support/files.js';
import { gatewayFor } from '../support/gateway.js';
import { seeded } from '../support/random.js';

const MD5 = '[main]\r\nm = Md5CredentialsMatcher\r\niniRealm.credentialsMatcher = $m\r\n';
const [PW, OTHER] = ['8fe4c11451281c094a6578e6ddbf5eed', '795f3202b17cb6bc3d4b771d8c6c9eaf'];
const adminOf = async (config) => (await loadPolicy({ config })).realms[0].admin;

t.test('add, passwd, list and remove', async (t) => {
  const before = '[users]\nroot = pw\n[urls]\n/** = authc, roles[editor]\n';
  const config = iniFile(before);
  const user = (args, input) => cli(['user', ...args, '--config', config], { input });
  const logIn = async (password) => (await (await gatewayFor(t, '', { config })).visitor().logIn('ada', password)).status;
  t.match(await user(['add', 'ada', '--role', 'editor,author'], 'lovelace\n'), { code: 0, stdout: 'Added ada.' });
  const added = readFileSync(config, 'utf8');
  t.match(added, /^ada = "\$shiro2\$argon2id\$[^"]+", editor, author$/m);
  t.match(await user(['add', 'ada'], 'other'), { code: 1, stderr: /already/ });
  t.equal(readFileSync(config, 'utf8'), added);
  await user(['passwd', 'ada'], 'byron');
  t.same([await logIn('lovelace'), await logIn('byron')], [401, 302]);
  t.equal((await user(['list'])).stdout, 'USER  ROLES\nroot\nada   editor, author\n');
  t.match(await user(['remove', 'nobody']), { code: 1, stderr: /no user "nobody"/ });
  t.match(await user(['add', 'a\nb'], 'pw'), { code: 2 });
  await user(['remove', 'ada']);
  t.equal(readFileSync(config, 'utf8'), before);
});

t.test('a name that another realm holds is refused', async (t) => {
  const config = iniFile('[main]\nother = IniRealm\nother.resourcePath = o.ini\n[users]\nroot = pw', {
    'o.ini': '[users]\nkim = pw',
  });
  const add = (...args) => cli(['user', 'add', ...args, '--config', config], { input: 'pw' });
  t.match(await add('eve'), { code: 2, stderr: /iniRealm, other/ });
  t.match(await add('root', '--realm', 'other'), { code: 1, stderr: /realm iniRealm already/ });
});

t.test('every other byte, the mode and a symbolic link stay', async (t) => {
  const text = (users) => `${MD5}[Users]\r\n# \xd3\xc3\r\n${users}\r\n[urls]\r\n/** = anon`;
  for (const [name, bytesOf] of Object.entries({
    'GBK comments': (content) => Buffer.from(content, 'latin1'),
    'UTF-16LE': (content) => Buffer.from(`\uFEFF${content}`, 'utf16le'),
    'UTF-16BE': (content) => Buffer.from(`\uFEFF${content}`, 'utf16le').swap16(),
  })) {
    const real = iniFile(bytesOf(text('bob = old\r\n\tada\t: x ,a,  b \r\nbob = x, \\\r\n# kept\r\n  c\r\n')));
    const link = join(dirname(real), 'link.ini');
    symlinkSync(real, link);
    chmodSync(real, 0o640);
    const admin = await adminOf(link);
    await admin.setPassword('ada', 'other');
    await admin.add('eve', 'pw', ['r']);
    await admin.remove('bob');
    t.same(readFileSync(real), bytesOf(text(`\tada\t: ${OTHER} ,a,  b \r\n# kept\r\neve = ${PW}, r\r\n`)), name);
    t.same([statSync(real).mode & 0o777, lstatSync(link).isSymbolicLink(), readdirSync(dirname(real)).length], [0o640, true, 2]);
  }
});

t.test('any name and role reads back, and edits at the same time lose nothing', async (t) => {
  const { text } = seeded(11);
  const config = iniFile(MD5.trimEnd());
  const admin = await adminOf(config);
  const odd = (end) => `${text([...'#;[]=:, "\\$é名\'', '{', 'a'], 5).trim()}${end}`;
  const accounts = Array.from({ length: 60 }, (_, index) => ({ name: odd(index).replaceAll(',', '.'), roles: [odd('r')] }));
  for (let at = 0; at < accounts.length; at += 4) {
    await Promise.all(accounts.slice(at, at + 4).map(({ name, roles }) => admin.add(name, 'pw', roles)));
  }
  const sorted = (list) => list.toSorted((a, b) => a.name.localeCompare(b.name));
  t.strictSame(sorted(await (await adminOf(config)).list()), sorted(accounts));
});

t.test('a file without [users] gets the section, after a blank line', async (t) => {
  const config = iniFile('[urls]\n/** = authc');
  await cli(['user', 'add', 'ada', '--config', config], { input: 'lovelace' });
  t.match(readFileSync(config, 'utf8'), /^\[urls\]\n\/\*\* = authc\n\n\[users\]\nada = "\$shiro2\$.*"\n$/);
});
