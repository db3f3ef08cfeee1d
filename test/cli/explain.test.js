import t from 'tap';
import { cli } from '../support/cli.js';
import { iniFile } from '../support/files.js';
import { PEOPLE } from '../support/gateway.js';

const config = iniFile(`${PEOPLE}[urls]
/articles = anon
/articles/* = anon
articles/** = anon
POST/articles/** = authc, perms[articles:write]
/articles/** = user, anyRoles[editor, auditor]
/local = localhost
/secure = ssl`);
const explain = (...args) => cli(['explain', '--config', config, ...args]);

t.test('the path, the rule, near misses and each verdict', async (t) => {
  const { code, stdout } = await explain('--user', 'gus', '/Articles//2024/a%20b?x=1');
  t.equal(code, 1);
  for (const line of [
    /^path +\/Articles\/2024\/a b$/m,
    /^rule .*shiro.ini:14 {2}\/articles\/\*\* = user/m,
    /:10 .*without \/\*\*/,
    /:11 .*one segment/,
    /:12 .*leading/,
    /:13 .*not for GET/,
    /^filter +user passes$/m,
    /stops it: lacks the role editor; lacks the role auditor/,
    /^refused: 403/m,
  ]) {
    t.match(stdout, line);
  }
  t.match(await explain('--user', 'eli', '--method', 'post', '/articles/1/2'), {
    code: 0,
    stdout: 'articles:write is granted by articles:write of the role editor',
  });
});

t.test('a path is sent as a browser would, and a misspelt role is pointed out', async (t) => {
  t.match(await explain('--role', 'editr', '/é x'), { stdout: /%C3%A9%20x[^]*path +\/é x/, stderr: /"editr"/ });
});

t.test('a role that a rule names beside a spaced | is no misspelling', async (t) => {
  const spaced = iniFile(`${PEOPLE}[urls]\n/** = roles[editor | auditor]`);
  const { code, stderr } = await cli(['explain', '--config', spaced, '--role', 'auditor', '/']);
  t.strictSame([code, stderr], [0, '']);
});

t.test('exit codes', async (t) => {
  for (const [code, ...args] of [
    [0, '/articles'],
    [1, '/other'],
    [0, '/login.jsp'],
    [1, '/articles/../x'],
    [0, '--role', 'auditor', '/articles/1/2'],
    [1, '--user', 'eli', '--remembered', '/other'],
    [1, '/local'],
    [0, '--address', '::1', '/local'],
    [0, '/secure'],
    [1, 'http://site.test/secure'],
    [2, '--user', 'elli', '/'],
    [2, 'articles'],
    [2],
  ]) {
    t.equal((await explain(...args)).code, code, args.join(' '));
  }
});

t.test('the matrix', async (t) => {
  const rows = (await explain('--matrix')).stdout.split('\n').map((line) => line.trim().split(/ {2,}/));
  t.same(rows[0], ['LINE', 'RULE', '(stranger)', '(no role)', 'admin', 'editor', 'auditor']);
  t.same(rows.slice(4, 6), [
    ['13', 'POST/articles/**', 'login', 'no', 'yes', 'yes', 'no'],
    ['14', '/articles/**', 'login', 'no', 'no', 'yes', 'yes'],
  ]);
  t.same(rows[8], ['(any other path)', 'login', 'yes', 'yes', 'yes', 'yes']);
});
