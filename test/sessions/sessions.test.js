import t from 'tap';
import { clock } from '../support/clock.js';
import { gatewayFor, PEOPLE } from '../support/gateway.js';

const URLS = '[urls]\n/logout = logout\n/** = user';
const KEY = '[main]\nsecurityManager.rememberMeManager.cipherKey = 0x000102030405060708090a0b0c0d0e0f';
const REMEMBER = { rememberMe: 'on' };

await t.test('each login gets a new id, and the old one dies', async (t) => {
  const gateway = await gatewayFor(t, PEOPLE + URLS);
  const visitor = gateway.visitor();
  t.match((await visitor.logIn('ada', 'lovelace')).cookies, [/^shiro_session=[\w-]{43}; Path=\/; HttpOnly; SameSite=Lax$/]);
  const before = visitor.copy();
  t.notMatch((await visitor.logIn('ada', 'lovelace')).cookies.join(), 'JSESSIONID');
  t.same([await before.seenAs(), await visitor.seenAs()], [302, 'ada']);
  t.match(
    (await visitor.logIn('eli', 'quill')).cookies.join(),
    /JSESSIONID=; Max-Age=0.*PHPSESSID/,
    "a change of user expires the app's cookies",
  );
  t.match((await visitor.send('/logout')).cookies.join(), /JSESSIONID=; Max-Age=0/);
});

await t.test('the timeout slides', async (t) => {
  const wait = clock(t);
  const ada = await (await gatewayFor(t, PEOPLE + URLS)).loggedIn('ada', 'lovelace');
  for (const [minutes, seen] of [
    [29, 'ada'],
    [29, 'ada'],
    [31, 302],
  ]) {
    wait(minutes * 60_000);
    t.equal(await ada.seenAs(), seen);
  }
});

await t.test('only a login can evict a session', async (t) => {
  const gateway = await gatewayFor(t, PEOPLE + URLS, { set: ['gateway.maxSessions=2'] });
  const [ada, eli] = [await gateway.loggedIn('ada', 'lovelace'), await gateway.loggedIn('eli', 'quill')];
  for (let count = 0; count < 10; count++) await gateway.visitor().send('/x');
  t.same([await eli.seenAs(), await ada.seenAs()], ['eli', 'ada']);
  await gateway.loggedIn('gus', 'visitor');
  t.same([await eli.seenAs(), await ada.seenAs()], [302, 'ada']);
});

await t.test('remember-me is void after logout, when altered, and when it expires', async (t) => {
  const wait = clock(t);
  const gateway = await gatewayFor(t, PEOPLE + URLS);
  const [ada, elsewhere] = [
    await gateway.loggedIn('ada', 'lovelace', REMEMBER),
    await gateway.loggedIn('ada', 'lovelace', REMEMBER),
  ];
  const kept = ada.copy().restart();
  t.equal(await kept.seenAs(), 'ada');
  const altered = kept.cookie.replace(/(?<=v1\..{20})./, (letter) => (letter === 'A' ? 'B' : 'A'));
  t.equal(await gateway.visitor().seenAs('/', { headers: { cookie: altered } }), 302);
  await ada.send('/logout');
  t.same([await kept.seenAs(), await elsewhere.restart().seenAs()], [302, 'ada']);
  wait(366 * 86_400_000);
  t.equal(await elsewhere.seenAs(), 302);
});

await t.test('remember-me outlives a restart with a key, but not a password change', async (t) => {
  const first = await gatewayFor(t, KEY + PEOPLE + URLS);
  const ada = (await first.loggedIn('ada', 'lovelace', REMEMBER)).restart();
  const seenBy = async (ini) => ada.copy((await gatewayFor(t, ini)).url).seenAs();
  t.equal(await seenBy(KEY + PEOPLE + URLS), 'ada');
  t.equal(await seenBy(PEOPLE + URLS), 302);
  t.equal(await seenBy(KEY + PEOPLE.replace('lovelace', 'byron') + URLS), 302);
});

await t.test('a version 1 remember-me cookie opens', async (t) => {
  t.capture(Date, 'now', () => Date.UTC(2027, 0, 1));
  const gateway = await gatewayFor(t, KEY + PEOPLE + URLS);
  const cookie =
    'shiro_remember=v1.lcBGxSG9Xb2ZjfcPONs6ZOYYOw8X2mjpP1Nbh6-vGXDXw8-XqflA3hdcx60cZb35TZvfTyhiBMrnrQ__usj9zzeSGTSdUOgqJO_m2w0c5USamA9o4xgq6RxZleSZOuHaQxvA5OJxuYFq69GiO0yuBoRcVJXKPGlh0ec0NvW49jTN0D02jHpOJ5AHa-y0U2WVoHjFefkiiHzWid3RMjNT';
  t.equal(await gateway.visitor().seenAs('/', { headers: { cookie } }), 'ada');
});
