import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from 'ldapts';
import { eventually } from './client.js';
import { scratchFolder } from './files.js';
import { accepts, freePort } from './ports.js';
import { findProgram } from './programs.js';
import { ACCOUNTS } from './realm-contract.js';

export const BASE = 'dc=example,dc=com';
export const PEOPLE = `ou=people,${BASE}`;
export const GROUPS = `ou=groups,${BASE}`;
export const SYSTEM = { dn: `cn=reader,${BASE}`, password: 'reader-secret' };
const ROOT = { dn: `cn=root,${BASE}`, password: 'root-secret' };

/** Just enough of Active Directory's schema, under the arc that RFC 5612 keeps for examples. */
const DOMAIN_SCHEMA = ['sAMAccountName', 'userPrincipalName', 'userAccountControl', 'accountExpires', 'pwdLastSet']
  .map(
    (name, index) =>
      `attributetype ( 1.3.6.1.4.1.32473.1.${index} NAME '${name}' EQUALITY caseIgnoreMatch SYNTAX 1.3.6.1.4.1.1466.115.121.1.15 )`,
  )
  .join('\n');

export function person(uid, userPassword, more = {}, dn = `uid=${uid},${PEOPLE}`) {
  return { dn, objectClass: ['inetOrgPerson', 'extensibleObject'], uid, cn: uid, sn: uid, userPassword, ...more };
}

export function group(cn, uids, under = GROUPS) {
  return { dn: `cn=${cn},${under}`, objectClass: 'groupOfNames', cn, member: uids.map((uid) => `uid=${uid},${PEOPLE}`) };
}

export const unit = (ou, under = BASE) => ({ dn: `ou=${ou},${under}`, objectClass: 'organizationalUnit', ou });

const STANDING = [
  { dn: BASE, objectClass: 'domain', dc: 'example' },
  { dn: SYSTEM.dn, objectClass: 'person', cn: 'reader', sn: 'reader', userPassword: SYSTEM.password },
  unit('people'),
  unit('groups'),
  ...ACCOUNTS.map(([name, password, roles]) =>
    person(name, password, {
      mail: `${name}@mail.example`,
      sAMAccountName: name,
      userPrincipalName: `${name}@example.com`,
      userAccountControl: '512',
      memberOf: roles.map((role) => `cn=${role},${GROUPS}`),
    }),
  ),
  ...['admin', 'editor'].map((role) =>
    group(
      role,
      ACCOUNTS.filter(([, , roles]) => roles.includes(role)).map(([name]) => name),
    ),
  ),
];

const ldifOf = (entries) =>
  entries
    .map((entry) =>
      Object.entries(entry)
        .flatMap(([type, values]) => [values].flat().map((value) => `${type}:: ${Buffer.from(value).toString('base64')}\n`))
        .join(''),
    )
    .join('\n');

function configOf(folder, certificate, settings) {
  const schemas = ['/etc/ldap/schema', '/etc/openldap/schema'].find(existsSync);
  const modules = ['/usr/lib/ldap', '/usr/lib64/openldap', '/usr/lib/openldap'].find(existsSync);
  // bind_anon_dn makes a bind with an empty password succeed, as it does on Active Directory.
  return `${['core', 'cosine', 'inetorgperson', 'nis'].map((name) => `include ${schemas}/${name}.schema`).join('\n')}
${DOMAIN_SCHEMA}
modulepath ${modules}
${['back_mdb', 'memberof']
  .filter((name) => existsSync(`${modules}/${name}.la`))
  .map((name) => `moduleload ${name}`)
  .join('\n')}
allow bind_anon_dn
${certificate ? `TLSCertificateFile ${certificate.certPath}\nTLSCertificateKeyFile ${certificate.keyPath}` : ''}
database mdb
suffix ${BASE}
rootdn ${ROOT.dn}
rootpw ${ROOT.password}
directory ${folder}
dbnosync
${settings}
access to attrs=userPassword by * auth
access to dn.subtree=${GROUPS} by * read
access to * by dn.exact=${SYSTEM.dn} read by * auth
`;
}

/** An OpenLDAP server on loopback, until the test ends. It holds ACCOUNTS and `entries`; anonymous readers see only groups. */
export async function startDirectory(t, { entries = [], certificate, settings = '' } = {}) {
  const slapd = findProgram('slapd');
  const config = join(scratchFolder({ 'slapd.conf': configOf(scratchFolder(), certificate, settings) }), 'slapd.conf');
  execFileSync(slapd, ['-T', 'add', '-q', '-f', config], { input: ldifOf([...STANDING, ...entries]), stdio: 'pipe' });
  const port = await freePort();
  const url = `ldap://127.0.0.1:${port}`;
  const secureUrl = certificate && `ldaps://127.0.0.1:${await freePort()}`;
  let server;
  const running = () => server.exitCode === null && server.signalCode === null;

  async function start() {
    server = spawn(slapd, ['-d', '0', '-f', config, '-h', `${url} ${secureUrl ?? ''}`], { stdio: 'ignore' });
    await eventually(() => {
      if (!running()) throw new Error(`slapd exited with ${server.exitCode}`);
      return accepts(port);
    });
  }

  async function kill() {
    if (running() && server.kill('SIGKILL')) await once(server, 'exit');
  }

  async function asRoot(change) {
    const client = new Client({ url });
    try {
      await client.bind(ROOT.dn, ROOT.password);
      await change(client);
    } finally {
      await client.unbind();
    }
  }

  process.on('exit', () => server?.kill('SIGKILL'));
  t.teardown(kill);
  await start();
  return {
    url,
    secureUrl,
    asRoot,
    removeAccount: (uid) => asRoot((client) => client.del(`uid=${uid},${PEOPLE}`)),
    outages: {
      'the directory is killed': { begin: kill, end: start },
      'the directory is frozen': { begin: () => server.kill('SIGSTOP'), end: () => server.kill('SIGCONT') },
    },
  };
}

/** [main] with a realm called `ldap`. A setting that is undefined is left out. */
export function realmIni(className, settings) {
  const lines = Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `ldap.${key} = ${value}\n`);
  return `[main]\nldap = ${className}\n${lines.join('')}`;
}

export const asSystem = (url) => ({
  'contextFactory.url': url,
  'contextFactory.systemUsername': SYSTEM.dn,
  'contextFactory.systemPassword': SYSTEM.password,
});

/** What a login comes to: the name and the sorted roles that the app sees, or else the status. */
export async function loginResult(gateway, name, password) {
  const visitor = gateway.visitor();
  const { status } = await visitor.logIn(name, password);
  if (status !== 302) return status;
  const { headers } = (await visitor.send('/')).json;
  return [headers['remote-user'], ...(headers['remote-groups']?.split(',').sort() ?? [])].map(decodeURIComponent).join(' ');
}
