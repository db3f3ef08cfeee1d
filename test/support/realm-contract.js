import { basic, eventually, seenAs } from './client.js';
import { gatewayFor } from './gateway.js';

/** The accounts that a realm under the contract holds: name, password, roles. */
export const ACCOUNTS = [
  ['ada', 'lovelace', ['admin', 'editor']],
  ['eli', 'päss 密码', ['editor']],
  ["o'hara", 'scarlett', []],
  ['temp', 'leaving', ['editor']],
];

const RULES = `
[roles]
editor = articles:*
[urls]
/open = anon
/api = authcBasic
/admin = authc, roles[admin]
/articles = authc, perms[articles:read]
/** = authc`;

/**
 * What every realm must do. `ini` makes it, holding ACCOUNTS. A realm that can change gives `removeAccount(name)`. One
 * that can fail gives `outages`: by name, `{ begin, end }`; its `ini` should then set a short timeout.
 */
export async function realmContract(t, { ini, files, removeAccount, outages = {} }) {
  const start = (t, set) => gatewayFor(t, ini + RULES, { files, set });

  await t.test('logs in its users, with their roles and the permissions of [roles]', async (t) => {
    const gateway = await start(t);
    for (const [name, password, roles] of ACCOUNTS) {
      const visitor = await gateway.loggedIn(name, password);
      t.same((await visitor.send('/')).json.headers['remote-groups']?.split(',').sort() ?? [], roles, name);
      t.strictSame(
        [await visitor.seenAs('/admin'), await visitor.seenAs('/articles')],
        ['admin', 'editor'].map((role) => (roles.includes(role) ? name : 403)),
      );
      t.equal(seenAs(await gateway.request('/api', { headers: basic(`${name}:${password}`) })), name);
    }
  });

  await t.test('refuses everyone else', async (t) => {
    const gateway = await start(t);
    for (const [name, password] of [
      ['ada', 'wrong'],
      ['ada', ''],
      ['eli', 'lovelace'],
      ['nobody', 'lovelace'],
      ['', ''],
      ['*', 'lovelace'],
      ['ad*', 'lovelace'],
      ['ad%', 'lovelace'],
      ["' or '1'='1", 'lovelace'],
      ['ada)(uid=*', 'lovelace'],
      ['ada,ou=x', 'lovelace'],
      ['ada\0', 'lovelace'],
      ['\\', 'x'],
      ['__proto__', 'x'],
      ['😀', 'x'],
      ['a'.repeat(5000), 'x'],
    ]) {
      t.equal((await gateway.visitor().logIn(name, password)).status, 401, JSON.stringify(name.slice(0, 20)));
    }
  });

  for (const [name, { begin, end }] of Object.entries(outages)) {
    await t.test(`gives 503 while ${name}, and recovers`, async (t) => {
      const gateway = await start(t, ['gateway.cache.ttl=0']);
      const ada = await gateway.loggedIn('ada', 'lovelace');
      await begin();
      try {
        t.strictSame(
          await Promise.all([
            ada.seenAs('/admin'),
            ada.seenAs('/open'),
            gateway.request('/api', { headers: basic('ada:lovelace') }).then(seenAs),
            ...['lovelace', 'wrong'].map((password) => gateway.visitor().logIn('ada', password).then(seenAs)),
          ]),
          [503, 'anonymous', 503, 503, 503],
        );
        t.same(gateway.logged('loginFailure'), [], 'it is not a wrong password');
        t.notMatch(JSON.stringify(gateway.log), 'lovelace');
      } finally {
        await end();
      }
      t.ok(await eventually(async () => (await ada.seenAs('/admin')) === 'ada'), 'the session is still good');
      t.ok(await eventually(async () => (await gateway.visitor().logIn('ada', 'lovelace')).status === 302), 'logins work again');
    });
  }

  if (removeAccount) {
    await t.test("ends a removed account's session within the cache time", async (t) => {
      const temp = await (await start(t, ['gateway.cache.ttl=200ms'])).loggedIn('temp', 'leaving', { rememberMe: 'on' });
      await removeAccount('temp');
      t.ok(await eventually(async () => (await temp.seenAs('/articles')) === 302));
      t.equal(await temp.seenAs('/'), 302);
    });
  }
}
