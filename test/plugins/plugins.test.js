import { hash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { cli, ROOT, serve } from '../support/cli.js';
import { eventually, seenAs, Visitor } from '../support/client.js';
import { iniFile, scratchFolder } from '../support/files.js';
import { gatewayFor, PEOPLE, serveApp } from '../support/gateway.js';
import { errorsOf } from '../support/policy.js';
import { ACCOUNTS, realmContract } from '../support/realm-contract.js';

const EXAMPLES = `${ROOT}conf/plugins`;
const plugin = (kind, methods, properties = '{}') => ({
  'p.js': `export default { kind: '${kind}', properties: ${properties}, create: (settings) => ({ ${methods} }) };`,
});

await t.test('the example realm', async (t) => {
  const file = join(scratchFolder(), 'people.json');
  const people = Object.fromEntries(
    ACCOUNTS.map(([name, password, roles]) => [name, { password, roles, tokenHash: hash('sha256', `token-${name}`) }]),
  );
  const save = () => writeFileSync(file, JSON.stringify(people));
  save();
  const ini = `[main]\npeople = ${EXAMPLES}/json-realm.js\npeople.file = ${file}`;
  await realmContract(t, {
    ini,
    removeAccount: (name) => save(delete people[name]),
    outages: { 'its file is garbled': { begin: () => writeFileSync(file, 'lovelace'), end: save } },
  });
  const gateway = await gatewayFor(t, `${ini}\n[urls]\n/** = authcBearer`);
  t.equal(seenAs(await gateway.request('/', { headers: { authorization: 'Bearer token-eli' } })), 'eli');
  t.equal(seenAs(await gateway.request('/', { headers: { authorization: 'Bearer token-temp' } })), 401);
});

t.test('the example matcher', async (t) => {
  const config = iniFile(
    `[main]\nm = ${EXAMPLES}/pbkdf2-matcher.js\nm.iterations = 1000\niniRealm.credentialsMatcher = $m\n[urls]\n/** = authc\n`,
  );
  await cli(['user', 'add', 'ada', '--config', config], { input: 'lovelace' });
  t.match(readFileSync(config, 'utf8'), 'ada = pbkdf2_sha256$1000$');
  const visitor = (await gatewayFor(t, '', { config })).visitor();
  t.same([(await visitor.logIn('ada', 'wrong')).status, (await visitor.logIn('ada', 'lovelace')).status], [401, 302]);
});

t.test('the example filter', async (t) => {
  const gateway = await gatewayFor(t, `[main]\nowner = ${EXAMPLES}/owner-filter.js${PEOPLE}[urls]\n/home/*/** = owner[admin]`);
  const people = [
    gateway.visitor(),
    await gateway.loggedIn('eli', 'quill'),
    await gateway.loggedIn('gus', 'visitor'),
    await gateway.loggedIn('ada', 'lovelace'),
  ];
  t.strictSame(await Promise.all(people.map((person) => person.seenAs('/home/eli/notes'))), [302, 'eli', 403, 'ada']);
});

t.test('the example listener', async (t) => {
  const gateway = await gatewayFor(
    t,
    `[main]\ntrail = ${EXAMPLES}/file-listener.js\ntrail.types = login\ngateway.listeners = $trail${PEOPLE}`,
  );
  await gateway.visitor().logIn('ada', 'wrong');
  await gateway.loggedIn('ada', 'lovelace');
  const file = join(gateway.config, '../events.jsonl');
  t.same(JSON.parse(await eventually(() => existsSync(file) && readFileSync(file, 'utf8'))), {
    type: 'login',
    user: 'ada',
    address: '127.0.0.1',
  });
});

t.test('a plug-in that throws, hangs or talks nonsense admits nobody', async (t) => {
  const statusWith = async (kind, methods) => {
    const attach = { realm: 'securityManager.realms = $p', credentialsMatcher: 'iniRealm.credentialsMatcher = $p', filter: '' }[
      kind
    ];
    const ini = `[main]\np = ./p.js\np.timeout = 50ms\n${attach}${PEOPLE}[urls]\n/** = ${kind === 'filter' ? 'p' : 'authcBasic'}`;
    const gateway = await gatewayFor(t, ini, { files: plugin(kind, methods) });
    const { status } = await gateway.request('/', { auth: 'ada:lovelace' });
    t.notMatch(JSON.stringify(gateway.log), 'lovelace');
    return status;
  };
  for (const [kind, method] of [
    ['realm', 'findAccount'],
    ['credentialsMatcher', 'matches'],
    ['filter', 'allows'],
  ]) {
    for (const body of ["{ throw new Error('lovelace'); }", 'Promise.reject(undefined)', 'new Promise(() => {})']) {
      t.equal(await statusWith(kind, `${method}: () => ${body}`), 503, `${kind}: ${body}`);
    }
  }
  t.equal(await statusWith('realm', 'findAccount: () => true'), 503);
  t.equal(
    await statusWith('realm', "findAccount: (name) => ({ name, password: 'lovelace' }), findGrants: () => ({ roles: 'admin' })"),
    503,
  );
  t.equal(await statusWith('realm', "findAccount: (name) => ({ name }), checkPassword: () => 'no'"), 401);
  t.equal(await statusWith('realm', 'findAccount: (name) => ({ name })'), 401);
  t.equal(await statusWith('credentialsMatcher', "matches: () => 'false'"), 401);
  t.equal(await statusWith('filter', 'allows: () => ({})'), 302);
});

t.test('nothing that a listener does ends the gateway, or keeps it alive', async (t) => {
  const methods =
    "timer: setInterval(() => {}, 1000), onEvent() { setTimeout(() => { throw new Error('x'); }); Promise.reject(new Error('y')); throw new Error('z'); }";
  const config = iniFile(`[main]\np = ./p.js\ngateway.listeners = $p${PEOPLE}`, plugin('listener', methods));
  const gateway = await serve(t, ['--config', config, '--upstream', await serveApp(t)]);
  const ada = new Visitor(gateway.url);
  await ada.logIn('ada', 'lovelace');
  await eventually(() => gateway.stderr.match(/uncaught/g)?.length >= 2);
  t.equal(await ada.seenAs(), 'ada');
  t.equal((await gateway.stop('SIGTERM')).code, 0);
});

t.test('mistakes are reported at their line', async (t) => {
  const errors = (files, more = '') => errorsOf(`[main]\np = ./p.js\n${more}`, { files });
  t.match(await errors({}, 'p.x = 1'), { length: 1, 0: { line: 2, message: /no file/ } });
  t.match(await errors({ 'p.js': 'export default {' }), [{ line: 2, message: /SyntaxError/ }]);
  t.match(await errors({ 'p.js': 'export default {}' }), [{ line: 2, message: /not a plug-in/ }]);
  t.match(await errors(plugin('filter', '')), [{ line: 2, mend: /allows\(\)/ }]);
  t.match(await errors(plugin('filter', 'allows() {}', '{ limit: 1 }'), 'p.limt = 2\np.limit = many'), [
    { line: 3, mend: /"limit"/ },
    { line: 4, message: /number/ },
  ]);
  t.match(await errorsOf('[main]\nmyRealm = com.example.AccountsRealm'), [{ mend: /JdbcRealm.*--set myRealm=\.\/myRealm\.js/ }]);
});
