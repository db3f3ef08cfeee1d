import t from 'tap';
import { recorded } from '../support/fixtures.js';
import { build, ref } from './build.js';

const rows = recorded('passwords');

async function admitsOnly(t, matcher, password, stored) {
  const answers = [await matcher.matches(password, stored), await matcher.matches(`${password}x`, stored)];
  t.same(answers, [true, false], stored.password);
}

t.same(new Set(rows.map((row) => row.kind)), new Set(['digest', 'crypt']), 'every kind of row is covered');

t.test('digests that Shiro made', async (t) => {
  for (const row of rows.filter(({ kind }) => kind === 'digest')) {
    const { algorithm: hashAlgorithmName, iterations: hashIterations, password, salt } = row;
    const named = `${hashAlgorithmName[0]}${hashAlgorithmName.slice(1).replace('-', '').toLowerCase()}CredentialsMatcher`;
    for (const [encoding, format] of [
      ['hex', 'HexFormat'],
      ['base64', 'Base64Format'],
    ]) {
      const common = { hashIterations, storedCredentialsHexEncoded: encoding === 'hex' };
      const matchers = [build('HashedCredentialsMatcher', { ...common, hashAlgorithmName }), build(named, common)];
      if (salt === undefined) {
        const hashService = ref('DefaultHashService', { hashAlgorithmName, hashIterations });
        matchers.push(build('PasswordMatcher', { passwordService: { hashService, hashFormat: ref(format) } }));
      }
      for (const matcher of matchers) await admitsOnly(t, matcher, password, { password: row[encoding], salt });
      t.equal(await matchers.at(-1).hash(password, salt), row[encoding]);
    }
  }
});

t.test('crypt strings that Shiro made', async (t) => {
  const simple = build('SimpleCredentialsMatcher');
  for (const { password, stored, privateSalt } of rows.filter(({ kind }) => kind === 'crypt')) {
    const hashService = privateSalt ? { privateSalt } : {};
    await admitsOnly(t, build('PasswordMatcher', { passwordService: { hashService } }), password, { password: stored });
    const bare = stored.replace('$shiro2', '');
    t.equal(await simple.matches(password, { password: bare }), !privateSalt, 'with no matcher configured');
    t.equal(await simple.matches(bare, { password: bare }), false, 'the hash is not the password');
  }
});
