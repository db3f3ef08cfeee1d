import t from 'tap';
import { formatDiagnostic } from '../../dist/ini/diagnostics.js';
import { errorsOf, policyOf } from '../support/policy.js';
import { seeded } from '../support/random.js';

t.test('every error comes in one run, with its line, cause and mend', async (t) => {
  const errors = await errorsOf(`[main]
authc.loginURL = /in
m = org.apache.shiro.authc.credential.PasswordMatchr
m.anything = 1
iniRealm.credentialsMatcher = $m
securityManager.sessionManager = $sesionManager
sessionManager = org.apache.shiro.web.session.mgt.DefaultWebSessionManager
sessionManager.globalSessionTimeout = 30m
securityManager.realm = $sessionManager
own = com.example.OwnFilter
[user]
[urls]
/a = atuhc, own[x]
/b = anyRoles[]
/c = anyPerms
/d = roles[a
PSOT/e = anon
/f = authcBasic[GTE]
[urls]`);
  t.same(
    errors.map(({ line }) => line),
    [2, 3, 6, 8, 9, 10, 11, 13, 14, 15, 16, 17, 18, 19],
  );
  t.match(errors, [
    { source: 'authc.loginURL = ********', mend: 'did you mean "loginUrl"?' },
    { mend: 'did you mean "org.apache.shiro.authc.credential.PasswordMatcher"?' },
    { message: /no object "sesionManager"/ },
    { source: 'sessionManager.globalSessionTimeout = 30m', message: /whole number/ },
    { message: '$sessionManager is a sessionManager, not a realm' },
    { message: 'unknown class com.example.OwnFilter' },
    { mend: 'did you mean "users"?' },
    { mend: 'did you mean "authc"?' },
    { message: /empty/ },
    { message: /empty/ },
    { message: /never closed/ },
    { mend: 'did you mean "POST"?' },
    { mend: 'did you mean "GET"?' },
    { message: /repeated/ },
  ]);
  t.match(formatDiagnostic(errors[7]), /shiro\.ini:13: error: unknown filter "atuhc"\n {4}\/a = atuhc, own\[x\]\n {2}fix: /);
});

t.test('no message holds a secret', async (t) => {
  for (const ini of [
    '[users]\nbob = hunter2 # x',
    '[users]\nbob = "hunter2',
    '[users]\nhunter2',
    '[users]\nbob = hunter2${',
    '[main]\nbob = hunter2',
    '[urls]\nbob = hunter2',
    '[roles]\nbob = hunter2 # x',
    'bob = hunter2\n[main]',
    '[main]\nds.password = hunter2',
    '[main]\nsecurityManager.rememberMeManager.cipherKey = hunter2!',
    '[main]\nsecurityManager.rememberMeManager.cypherKey = hunter2',
    '[main]\nsecurityManager.rememberMeManager.cipherKey = $hunter2',
    '[main]\ngateway.upstream = http://bob:hunter2@app',
    '[urls]\nbob = hunter2/x',
    '[main]\nhunter2==',
    '[users]\nbob＝hunter2, admin',
    '[main]\ngateway.upstream = http://bob:hunter2/x@app',
    '[main]\ngateway.cache.ttl = 30s\\\nds.password = hunter2',
    '[main]\ngateway.trustedOrigins = https://site.test\\\nds.password = hunter2, x',
    '[main]\nsecurityManager.realms = $iniRealm\\\nds.password = hunter2',
    '[main]\nds = PGSimpleDataSource\nds.sslRootCert = certs\\\nds.password = hunter2',
    '[users]\n${bob = ${PASSWORD:-hunter2}, admin',
  ]) {
    const errors = await errorsOf(ini);
    t.ok(errors.length > 0 && !JSON.stringify(errors).includes('hunter2'), ini);
  }
});

t.test('a rule never dies in silence of its spelling', async (t) => {
  t.match(await errorsOf('[urls]\n"/a/**" = deny\nPOST /b = deny'), [{ message: /quotes/ }, { mend: /POST\/api/ }]);
  t.ok((await policyOf('[urls]\nPost/a = deny')).access.table.match('POST', '/a'));
  t.match(await errorsOf('[main]\nnoAccess = AnyRolesFilter'), [{ line: 2, message: /without a rule/ }]);
});

t.test('the last word on the realms holds', async (t) => {
  const main = '[users]\na = pw\n[main]\no = IniRealm\no.resourcePath = o.ini\nsecurityManager.realms = $iniRealm, $o\n';
  for (const line of ['securityManager.realm = $o', 'securityManager.authenticator.realms = $o']) {
    t.same(
      (await policyOf(main + line, { files: { 'o.ini': '[users]\nb = pw' } })).realms.map(({ name }) => name),
      ['o'],
      line,
    );
  }
});

t.test('variables', async (t) => {
  t.match(await errorsOf('[users]\na = ${PW}'), [{ message: 'the environment variable PW is not set' }]);
  t.match(await errorsOf('[users]\na = ${PW}', { env: { PW: '' } }), [{ message: 'the password is empty' }]);
  const { realms, access } = await policyOf(
    '[users]\na = ${PW}, r\nb = ${NONE:-x,y}\nc = ${file:pw.txt}, r\nd = $${PW}\n${NAME:-e} = pw\n[urls]\n/${AREA}/** = roles[${PW}]',
    { env: { PW: 'p,"w', AREA: 'admin' }, files: { 'pw.txt': 'a, b\n' } },
  );
  t.same(
    Array.from(realms[0].roster.users, ([name, { password, roles }]) => [name, password, ...roles]),
    [
      ['a', 'p,"w', 'r'],
      ['b', 'x,y'],
      ['c', 'a, b', 'r'],
      ['d', '${PW}'],
      ['e', 'pw'],
    ],
  );
  t.same(access.table.match('GET', '/admin/x').links[0].args, ['p,"w']);
});

t.test('an unquoted Argon2 hash keeps its commas', async (t) => {
  const hash = '$shiro2$argon2id$v=19$t=1,m=65536,p=4$c2FsdHNhbHQ$aGFzaGhhc2g';
  t.match((await policyOf(`[users]\na = ${hash}, admin`)).realms[0].roster.users.get('a'), { password: hash, roles: ['admin'] });
});

t.test('--set replaces a line in place, or else appends one', async (t) => {
  const ini = '[main]\nsm = com.example.Manager\nsm.globalSessionTimeout = 5\nsecurityManager.sessionManager = $sm';
  const { sessions } = await policyOf(ini, { set: ['sm=DefaultWebSessionManager', 'sm.sessionIdCookie.name=id'] });
  t.match(sessions, { idleTimeout: 5, sessionCookie: { name: 'id' } });
  t.match(await errorsOf('[main]', { set: ['nonsense'] }), [{ file: '--set' }]);
});

t.test('a property that only a JVM has use for is accepted with a note', async (t) => {
  const { diagnostics } = await policyOf('[main]\nsecurityManager.sessionManager.sessionIdUrlRewritingEnabled = false');
  t.match(
    diagnostics.find(({ code }) => code === 'no-effect'),
    { severity: 'note', line: 2 },
  );
});

t.test('a published cipherKey is replaced', async (t) => {
  for (const key of ['kPH+bIxk5D2deZiIxcaaaA==', '4AvVhmFLUs0KTA3Kprsdag==', '0x90f1fe6c8c64e43d9d799888c5c69a68']) {
    const { sessions, diagnostics } = await policyOf(`[main]\nsecurityManager.rememberMeManager.cipherKey = ${key}`);
    t.equal(sessions.cipherKey, undefined);
    t.ok(diagnostics.some(({ code }) => code === 'published-key'));
  }
});

t.test('any text loads or is reported, and never crashes', async (t) => {
  const { pick, several, text } = seeded(3);
  const keys = [
    'authc',
    'ssl',
    'gateway',
    'securityManager',
    'iniRealm',
    'shiro',
    'x',
    '__proto__',
    '.enabled',
    '.hsts',
    '.realms',
    '.loginUrl',
    '.sessionManager',
    '.constructor',
    '.',
    '[a]',
    '/',
    '**',
    'GET',
    '${',
    '}',
  ];
  const values = [
    '$x',
    '$iniRealm',
    '$authc',
    'null',
    'true',
    'SimpleCookie',
    'AnonymousFilter',
    'roles',
    'ssl',
    '[',
    ']',
    '"',
    ',',
    ':',
    '\\',
    '${',
    '/',
    '\uD800',
    '%',
  ];
  let refused = 0;
  for (let round = 0; round < 400; round++) {
    const lines = several(3, () => `${pick(keys)}${text(keys, 2)} = ${pick(values)}${text(values, 2)}`);
    if ((await errorsOf([pick(['[main]', '[main]', '[users]', '[roles]', '[urls]']), ...lines].join('\n'))).length > 0) refused++;
  }
  t.ok(refused > 0 && refused < 400, `${refused} of 400 were refused`);
});
