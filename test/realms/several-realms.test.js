import { hash } from 'node:crypto';
import t from 'tap';
import { basic, seenAs } from '../support/client.js';
import { gatewayFor } from '../support/gateway.js';
import { errorsOf } from '../support/policy.js';
import { ACCOUNTS, realmContract } from '../support/realm-contract.js';

const lines = (prefix) =>
  ACCOUNTS.map(([name, password, roles]) => `${prefix}${name} = ${[password, ...roles].join(', ')}\n`).join('');
const escaped = (text) => text.replace(/[^\0-\x7f]/g, (sign) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`);

await t.test('[users]', (t) => realmContract(t, { ini: `[users]\n${lines('')}` }));
await t.test('IniRealm', (t) =>
  realmContract(t, {
    ini: '[main]\nr = IniRealm\nr.resourcePath = classpath:u.ini',
    files: { 'u.ini': `[users]\n${lines('')}` },
  }),
);
await t.test('PropertiesRealm', (t) =>
  realmContract(t, {
    ini: '[main]\nr = PropertiesRealm\nr.resourcePath = u.properties',
    files: { 'u.properties': `! staff\n${escaped(lines('user.')).replace(', ', ', \\\n  ')}` },
  }),
);

const TWO = `[users]
both = pw, first
differs = pw, first
only = pw, first
[urls]
/** = authcBasic
[main]
md5 = Md5CredentialsMatcher
other = IniRealm
other.resourcePath = other.ini
other.credentialsMatcher = $md5
`;
const FILES = { 'other.ini': `[users]\nboth = ${hash('md5', 'pw')}, second\ndiffers = ${hash('md5', 'else')}, second` };

t.test('strategies, and roles only from the realms that took the password', async (t) => {
  for (const [main, ...expected] of [
    ['', 'first,second', 'first', 'second', 'first'],
    ['s = FirstSuccessfulStrategy', 'first', 'first', 'second', 'first'],
    ['s = FirstSuccessfulStrategy\nsecurityManager.realms = $other, $iniRealm', 'second', 'first', 'second', 'first'],
    ['s = AllSuccessfulStrategy', 'first,second', 401, 401, 401],
  ]) {
    const gateway = await gatewayFor(t, TWO + (main && `${main}\nsecurityManager.authenticator.authenticationStrategy = $s`), {
      files: FILES,
    });
    const replies = await Promise.all(
      ['both:pw', 'differs:pw', 'differs:else', 'only:pw'].map((auth) => gateway.request('/', { auth })),
    );
    t.strictSame(
      replies.map((reply) => (reply.status === 200 ? reply.json.headers['remote-groups'] : reply.status)),
      expected,
      main,
    );
  }
});

t.test('one realm that is down leaves the others working, unless all must agree', async (t) => {
  const files = { 'down.js': "export default { kind: 'realm', create: () => ({ findAccount() { throw new Error(); } }) };" };
  const ini = '[users]\nroot = pw\n[urls]\n/** = authcBasic\n[main]\ndown = ./down.js\n';
  const gateway = await gatewayFor(t, ini, { files });
  const answers = [];
  for (const auth of ['root:pw', 'root:wrong', 'other:pw']) answers.push(seenAs(await gateway.request('/', { auth })));
  t.strictSame(answers, ['root', 503, 503]);
  t.match(gateway.logged('loginFailure'), { length: 1, 0: { user: 'root' } });
  t.equal(gateway.logged('fault').length, 3, 'the fault is logged even where the login went through');
  const strict = await gatewayFor(
    t,
    `${ini}s = AllSuccessfulStrategy\nsecurityManager.authenticator.authenticationStrategy = $s`,
    { files },
  );
  t.equal(seenAs(await strict.request('/', { auth: 'root:pw' })), 503);
});

t.test('API tokens', async (t) => {
  const [old, current] = [hash('sha256', 'old'), hash('sha256', 'current')];
  const gateway = await gatewayFor(
    t,
    `[main]
tokens = TokenRealm
tokens.hashes[ci] = ${old}, ${current.toUpperCase()}
tokens.roles[ci] = reader, writer
[roles]
reader = doc:read
[urls]
/basic = authcBasic
/** = authcBearer, rest[doc]`,
  );
  const send = (token, method) => gateway.request('/', { method, headers: { authorization: `Bearer ${token}` } });
  const reply = await send('current');
  t.same(
    [reply.json.headers['remote-groups'], reply.json.headers.authorization, reply.cookies],
    ['reader,writer', undefined, []],
  );
  t.strictSame([await send('old'), await send('old', 'DELETE'), await send(old), await send('')].map(seenAs), [
    'ci',
    403,
    401,
    401,
  ]);
  t.equal((await gateway.request('/')).headers['www-authenticate'], 'Bearer realm="application"');
  t.equal(
    seenAs(await gateway.request('/basic', { headers: basic(`ci:${old}, ${current.toUpperCase()}`) })),
    401,
    'the hash is no password',
  );
  const errors = await errorsOf('[main]\ntokens = TokenRealm\ntokens.hashes[ci] = hunter2');
  t.match(errors, [{ line: 3, mend: /sha256sum/ }]);
  t.notMatch(JSON.stringify(errors), 'hunter2');
});
