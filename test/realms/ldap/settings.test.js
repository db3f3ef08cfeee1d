import { readFileSync } from 'node:fs';
import t from 'tap';
import { certificateFor } from '../../support/certificates.js';
import { realmIni } from '../../support/directory.js';
import { errorsOf } from '../../support/policy.js';

const RULES = '[urls]\n/** = authc\n';
const factory = { 'contextFactory.url': 'ldap://127.0.0.1:1', userDnTemplate: 'uid={0},dc=x' };
const search = { ...factory, userDnTemplate: undefined, searchBase: 'dc=x' };
const domain = { url: 'ldap://127.0.0.1:1', systemUsername: 'a', systemPassword: 'hunter2', searchBase: 'dc=x' };
const onFactory = (key, value) => ['DefaultLdapRealm', { ...factory, [`contextFactory.${key}`]: value }];

t.test('what cannot be honoured is refused', async (t) => {
  for (const [className, settings, expected] of [
    [...onFactory('authenticationMechanism', 'none'), /only simple/],
    [...onFactory('environment[java.naming.security.authentication]', 'none'), /only be simple/],
    [...onFactory('environment[java.naming.ldap.factory.socket]', 'hunter2'), /not supported/],
    [...onFactory('url', undefined), /has no url/],
    [...onFactory('url', 'ldap://a:hunter2@127.0.0.1'), /not an LDAP URL/],
    [...onFactory('url', 'ldap://127.0.0.1/dc=x'), /base DN/],
    [...onFactory('url', 'ldaps://127.0.0.1 ldap://127.0.0.1'), /would be plain text/],
    [...onFactory('systemUsername', 'cn=a'), /no password/],
    [...onFactory('systemPassword', 'hunter2'), /no name/],
    ['DefaultLdapRealm', { ...factory, userDnTemplate: 'uid=ada,dc=x' }, /no \{0\}/],
    ['DefaultLdapRealm', { ...factory, searchFilter: '(uid={0})' }, /no searchBase/],
    ['DefaultLdapRealm', { ...factory, searchBase: 'dc=x' }, /both/],
    ['DefaultLdapRealm', { ...search, searchFilter: '(&(uid={0})' }, /not an LDAP filter/],
    ['DefaultLdapRealm', { ...search, searchFilter: '(uid={0}*)' }, /whole user name/],
    ['LdapGroupRealm', factory, /look for groups/],
    ['LdapRealm', { ...factory, allowedRolesForAuthentication: 'a' }, /look for groups/],
    ['LdapRealm', { ...factory, userSearchFilter: '(uid={0})' }, /no base/],
    ['LdapRealm', { ...factory, userObjectClass: 'staff' }, /cannot be checked/],
    ['LdapRealm', { ...factory, principalRegex: '\\Aa' }, /regular expression/],
    ['LdapRealm', { ...factory, permissionsByRole: 'admin' }, /role = permissions/],
    ['LdapRealm', { ...search, authorizationEnabled: true, memberAttribute: 'memberUrl' }, /dynamic groups/],
    [
      'LdapRealm',
      { ...search, authorizationEnabled: true, groupSearchFilter: 'a=b', groupSearchEnableMatchingRuleInChain: true },
      /would not apply/,
    ],
    ['ActiveDirectoryRealm', { url: domain.url, searchFilter: '(uid={0})' }, /needs a search/],
    ['ActiveDirectoryRealm', { ...domain, searchBase: undefined }, /look for users/],
    ['ActiveDirectoryRealm', { ...domain, groupRolesMap: 'Admins: admin' }, /not a group's DN/],
  ]) {
    const errors = await errorsOf(realmIni(className, settings) + RULES);
    t.match(errors.map(({ message }) => message).join('\n'), expected);
    t.notMatch(JSON.stringify(errors), 'hunter2');
  }
});

t.test("the settings of Zeppelin's template load", async (t) => {
  t.same(
    await errorsOf(
      realmIni('org.apache.zeppelin.realm.ActiveDirectoryGroupRealm', {
        ...domain,
        hadoopSecurityCredentialPath: 'jceks://file/a.jceks',
        groupRolesMap: '"CN=a,DC=x":"a","CN=b,DC=x":"b"',
        authorizationCachingEnabled: false,
      }) + RULES,
    ),
    [],
  );
  t.same(
    await errorsOf(
      realmIni('org.apache.zeppelin.realm.LdapGroupRealm', {
        ...factory,
        'contextFactory.environment[ldap.searchBase]': 'dc=x',
        'contextFactory.authenticationMechanism': 'simple',
      }) + RULES,
    ),
    [],
  );
});

t.test('the recipes in the docs load', async (t) => {
  const recipes = [...readFileSync(new URL('../../../docs/ldap.md', import.meta.url), 'utf8').matchAll(/```ini\n(.*?)```/gs)];
  const source = { env: { LDAP_PASSWORD: 'x' }, files: { 'directory-ca.pem': certificateFor().cert } };
  t.ok(recipes.length >= 5);
  for (const [, recipe] of recipes) t.same(await errorsOf(recipe + RULES, source), []);
});
