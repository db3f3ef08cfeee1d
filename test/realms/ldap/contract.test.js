import t from 'tap';
import { asSystem, BASE, GROUPS, PEOPLE, realmIni, startDirectory, SYSTEM } from '../../support/directory.js';
import { needs } from '../../support/programs.js';
import { realmContract } from '../../support/realm-contract.js';

t.test("Zeppelin's LdapRealm", needs('slapd'), async (t) => {
  const { url, outages, removeAccount } = await startDirectory(t);
  const settings = {
    ...asSystem(url),
    searchBase: BASE,
    userSearchAttributeName: 'uid',
    authorizationEnabled: true,
    timeout: '1500ms',
  };
  await realmContract(t, { ini: realmIni('org.apache.zeppelin.realm.LdapRealm', settings), outages, removeAccount });
});

t.test('LdapGroupRealm', needs('slapd'), async (t) => {
  const { url, removeAccount } = await startDirectory(t);
  const settings = {
    ...asSystem(url),
    userDnTemplate: `uid={0},${PEOPLE}`,
    'contextFactory.environment[ldap.searchBase]': GROUPS,
  };
  await realmContract(t, { ini: realmIni('org.apache.zeppelin.realm.LdapGroupRealm', settings), removeAccount });
});

t.test('ActiveDirectoryRealm', needs('slapd'), async (t) => {
  const { url, removeAccount } = await startDirectory(t);
  const ini = realmIni('org.apache.shiro.realm.activedirectory.ActiveDirectoryRealm', {
    url,
    systemUsername: SYSTEM.dn,
    systemPassword: SYSTEM.password,
    searchBase: BASE,
    principalSuffix: '@example.com',
    groupRolesMap: `"CN=Admin, OU=Groups, DC=example, DC=com":"admin,editor", "cn=editor,${GROUPS}":"editor"`,
  });
  await realmContract(t, { ini, removeAccount });
});
