import t from 'tap';
import { build, ref } from './build.js';

const passwordMatcher = (passwordService, warnings) => build('PasswordMatcher', { passwordService }, warnings);
const md5 = build('Md5CredentialsMatcher');

t.test('plain passwords', async (t) => {
  const simple = build('SimpleCredentialsMatcher');
  for (const password of ['secret', '$ecret$', '{braces}', '密码']) {
    t.same([simple.strength(password), await simple.matches(password, { password })], ['plain', true], password);
  }
  for (const typed of ['Secret', 'secre', 'secret ', '']) t.notOk(await simple.matches(typed, { password: 'secret' }));
  t.notOk(await simple.matches('\ud800', { password: '\ufffd' }));
  t.notOk(await simple.matches('', { password: '' }));
  t.equal(simple.strength(''), 'unusable');
});

t.test('hashing matchers never compare text, and refuse an empty password', async (t) => {
  for (const matcher of [md5, passwordMatcher({})]) {
    t.equal(matcher.strength('secret'), 'unusable');
    t.notOk(await matcher.matches('secret', { password: 'secret' }));
    t.notOk(await matcher.matches('', { password: await matcher.hash('') }));
  }
});

t.test('a digest matcher takes upper-case hex, a salt in bytes, and crypt strings', async (t) => {
  const hex = await md5.hash('secret', 'carol');
  t.ok(await md5.matches('secret', { password: hex.toUpperCase(), salt: Buffer.from('carol') }));
  t.notOk(await md5.matches('secret', { password: hex }));
  t.notOk(await md5.matches('secret', { password: `${hex}zz`, salt: 'carol' }));
  t.ok(await md5.matches('secret', { password: await passwordMatcher({}).hash('secret'), salt: 'carol' }));
});

t.test('new hashes take the configured form, and match', async (t) => {
  const parameters = { 'SimpleHash.iterations': '7', 'SimpleHash.secretSalt': 'cGVwcGVy' };
  const cases = [
    [{}, /^\$shiro2\$argon2id\$v=19\$t=1,m=65536,p=4\$/],
    [{ hashService: { defaultAlgorithmName: '2y' } }, /^\$shiro2\$2y\$10\$/],
    [{ hashService: { hashIterations: 2000, privateSalt: '0x0102' } }, /^\$shiro1\$SHA-256\$2000\$/],
    [{ hashService: { defaultAlgorithmName: 'sha384', parameters } }, /^\$shiro1\$SHA-384\$7\$/],
    [{ hashService: ref('DefaultHashService'), hashFormat: ref('Shiro1CryptFormat') }, /^\$shiro1\$SHA-512\$1\$/],
    [{ hashService: { hashIterations: 2 }, hashFormat: ref('Shiro2CryptFormat') }, /^\$shiro2\$argon2id\$/],
    [{ hashService: { hashIterations: 2, generatePublicSalt: false }, hashFormat: ref('HexFormat') }, /^[0-9a-f]{64}$/],
  ];
  for (const [settings, form] of cases) {
    const matcher = passwordMatcher(settings);
    const password = await matcher.hash('secret', 'carol');
    t.match(password, form);
    t.ok(await matcher.matches('secret', { password, salt: 'carol' }));
  }
});

t.test("Shiro 2's secretSalt is Shiro 1's privateSalt", async (t) => {
  const password = await passwordMatcher({ hashService: { privateSalt: 'cGVwcGVy', hashIterations: 2 } }).hash('secret');
  t.ok(
    await passwordMatcher({ hashService: { parameters: { 'SimpleHash.secretSalt': 'cGVwcGVy' } } }).matches('secret', {
      password,
    }),
  );
});

t.test('settings that cannot work, or that let anyone in, are reported', async (t) => {
  const warnings = [];
  const salted = passwordMatcher(
    { hashService: { hashAlgorithmName: 'MD5', hashIterations: 1 }, hashFormat: ref('HexFormat') },
    warnings,
  );
  t.equal(salted.strength(await md5.hash('secret')), 'unusable');
  t.ok(await build('AllowAllCredentialsMatcher', {}, warnings).matches('guess', { password: 'secret' }));
  build('DefaultHashService', { parameters: { 'BCrypt.cost': '12' } }, warnings);
  t.same(warnings, ['salt-not-stored', 'any-password', 'unused-hash-parameter']);

  t.throws(() => build('HashedCredentialsMatcher'), { mend: /hashAlgorithmName = SHA-256/ });
  t.throws(() => build('HashedCredentialsMatcher', { hashAlgorithmName: 'MD2' }), { mend: /SHA-256/ });
  t.throws(() => build('Md5CredentialsMatcher', { hashIterations: 5_000_001 }), { message: /to 5000000/ });
  t.throws(() => build('DefaultHashService', { defaultAlgorithmName: 'scrypt' }), { mend: /argon2id/ });
  for (const key of ['SimpleHash.iterations', 'SimpleHash.secretSalt']) {
    t.throws(() => build('DefaultHashService', { parameters: { [key]: '?' } }), { property: 'parameters' });
  }
});
