import t from 'tap';
import { Authenticator } from '../../dist/realms/authenticator.js';
import { Identities } from '../../dist/realms/identities.js';
import { basic, seenAs } from '../support/client.js';
import { gatewayFor } from '../support/gateway.js';
import { policyOf } from '../support/policy.js';

t.test('an unknown name costs a hash too, and the decoy admits nobody', async (t) => {
  const policy = await policyOf('[users]\nada = lovelace');
  const [realm] = policy.realms;
  const checks = t.capture(realm.matcher, 'matches', realm.matcher.matches);
  const authenticator = new Authenticator(policy.realms, 'any', new Identities(policy));
  t.has(await (await authenticator.lookUp('nobody')).verify('lovelace'), { failure: 'unknownAccount' });
  t.match(
    checks().map(({ args }) => args),
    [['lovelace', { password: 'lovelace' }]],
  );
});

t.test('saltStyle = EXTERNAL salts with the name', async (t) => {
  const gateway = await gatewayFor(
    t,
    `[main]
m = org.apache.shiro.authc.credential.Md5CredentialsMatcher
iniRealm.credentialsMatcher = $m
iniRealm.saltStyle = EXTERNAL
[users]
carol = b805beb7318e71e90c9d5010ac4d525f
dave = b805beb7318e71e90c9d5010ac4d525f
[urls]
/** = authcBasic`,
  );
  t.equal(seenAs(await gateway.request('/', { headers: basic('carol:tr0ub4dor') })), 'carol');
  t.equal(seenAs(await gateway.request('/', { headers: basic('dave:tr0ub4dor') })), 401);
});

t.test('a hash with no matcher set is not a password', async (t) => {
  const stored = '$shiro1$MD5$1000$VhCPiZNETteH/cJttA41VQ==$JeVyZhRZLYqqmHG5AEz1RA==';
  const gateway = await gatewayFor(t, `[users]\ncarol = ${stored}\n[urls]\n/** = authcBasic`);
  t.equal(seenAs(await gateway.request('/', { headers: basic('carol:tr0ub4dor') })), 'carol');
  t.equal(seenAs(await gateway.request('/', { headers: basic(`carol:${stored}`) })), 401);
});
