import { spawnSync } from 'node:child_process';
import t from 'tap';
import { build } from '../credentials/build.js';

const built = (name) => JSON.stringify(new URL(`../../dist/cli/${name}.js`, import.meta.url).href);
const RUN = `import { command } from ${built('hash')};
  import { UsageError } from ${built('command')};
  process.exitCode = await command.run(process.argv.slice(1)).catch((error) => {
    console.error(error.message);
    return error instanceof UsageError ? 2 : 1;
  });`;

function hash(flags, input) {
  const args = ['--input-type=module', '--eval', RUN, '--', ...flags.split(' ').filter(Boolean)];
  return spawnSync(process.execPath, args, { input, encoding: 'utf8', timeout: 60_000 });
}

t.test('each form is printed ready to paste, and matches', async (t) => {
  const simple = build('SimpleCredentialsMatcher');
  const peppered = build('PasswordMatcher', { passwordService: { hashService: { privateSalt: 'cGVwcGVy' } } });
  const cases = [
    ['', /^"\$shiro2\$argon2id\$v=19\$t=1,m=65536,p=4\$[\w+/]{22}\$[\w+/]{43}"\n$/, simple],
    ['--format bcrypt --cost 5', /^\$shiro2\$2y\$05\$\S{53}\n$/, simple],
    ['--format shiro1', /^\$shiro1\$SHA-256\$500000\$/, simple],
    ['--format shiro1 --algorithm sha512 --iterations 9 --private-salt cGVwcGVy', /^\$shiro1\$SHA-512\$9\$/, peppered],
    [
      '--format hex --algorithm MD5 --iterations 2 --salt carol',
      /^[0-9a-f]{32}\n$/,
      build('Md5CredentialsMatcher', { hashIterations: 2 }),
      'carol',
    ],
    ['--format base64', /^\S{43}=\n$/, build('Sha256CredentialsMatcher', { storedCredentialsHexEncoded: false })],
  ];
  for (const [flags, form, matcher, salt] of cases) {
    const { status, stdout } = hash(flags, ' päss 密码 \n');
    t.equal(status, 0, flags);
    t.match(stdout, form);
    t.ok(await matcher.matches(' päss 密码 ', { password: stdout.trim().replaceAll('"', ''), salt }));
  }
});

t.test('a pipe loses one line ending and a BOM, and no more', async (t) => {
  const sha256 = build('Sha256CredentialsMatcher');
  for (const [input, password] of [
    ['a', 'a'],
    ['\ufeffa\r\n', 'a'],
    ['a\n\n', 'a\n'],
  ]) {
    t.equal(hash('--format hex', input).stdout, `${await sha256.hash(password)}\n`);
  }
});

t.test('bad usage names its cause and prints no hash', async (t) => {
  const cases = [
    ['', '\n', /empty/],
    ['', Buffer.from([0xe4]), /not UTF-8/],
    ['', 'x'.repeat(9000), /longer than 4096/],
    ['hunter2', '', /not taken as an argument/],
    ['--format bcrpyt', '', /--format.*bcrypt/],
    ['--iterations 5', '', /needs --format shiro1/],
    ['--format hex --algorithm MD2', '', /--algorithm.*SHA-256/],
    ['--format shiro1 --private-salt hunter2!', '', /--private-salt.*Base64/],
    ['--format bcrypt --cost 17', '', /4 to 16/],
    ['--format bcrypt', 'x'.repeat(73), /72 bytes/],
  ];
  for (const [flags, input, cause] of cases) {
    const { status, stdout, stderr } = hash(flags, input);
    t.same([status, stdout], [2, ''], flags);
    t.match(stderr, cause);
    t.notMatch(stderr, /hunter2/);
  }
});
