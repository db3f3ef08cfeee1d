import { hashSync as argon2 } from '@node-rs/argon2';
import { hashSync as bcrypt } from '@node-rs/bcrypt';
import t from 'tap';
import { isCryptString } from '../../dist/credentials/crypt.js';
import { seeded } from '../support/random.js';
import { build } from './build.js';

const simple = build('SimpleCredentialsMatcher');
const SALT = 'A'.repeat(22);
const HASH = 'A'.repeat(43);
const argon2With = (costs) => `$argon2id$v=19$${costs}$${SALT}$${HASH}`;
const bcryptWith = (head) => `$${head}$${'.'.repeat(53)}`;
const shiro1With = (head) => `$shiro1$${head}$${SALT}==$${HASH}=`;

t.test('malformed, foreign and too costly hashes match nothing, not even themselves', async (t) => {
  const values = [
    '$shiro1$',
    '$shiro2$',
    '$shiro3$x',
    '$2y$10$short',
    '$argon2id$v=19$m=65536',
    `$shiro1$SHA-256$1$${SALT}$`,
    '$apr1$salt$hash',
    '$1$salt$hash',
    '$6$rounds=5000$salt$hash',
    '$y$j9T$salt$hash',
    '{SHA}abc=',
    '{bcrypt}$2a$10$abc',
    ...['SHA-256$0', 'SHA-256$-1', 'SHA-256$5000001', 'SHA-512$1', 'MD2$1'].map(shiro1With),
    shiro1With('SHA-256$1').toUpperCase(),
    `${shiro1With('SHA-256$1')} # comment`,
    `$shiro1$SHA-256$1$!!$${HASH}`,
    ...['2y$03', '2y$17', '2x$10', '2$10'].map(bcryptWith),
    ...[
      'm=262145,t=1,p=1',
      'm=262144,t=17,p=1',
      'm=65536,t=0,p=1',
      'm=65536,t=1,p=0',
      'm=65536,t=1,p=65',
      'm=31,t=1,p=4',
      'm=64,m=64,p=1',
      'm=64,t=1',
    ].map(argon2With),
    `$argon2id$v=19$m=64,t=1,p=1$AAAA$${HASH}`,
    `$argon2id$v=19$m=64,t=1,p=1$${SALT}$AAAA`,
    argon2With('m=64,t=1,p=1').replace('19', '20'),
  ];
  for (const password of values) {
    t.same(
      [isCryptString(password), simple.strength(password), await simple.matches(password, { password })],
      [true, 'unusable', false],
      password,
    );
  }
});

t.test('strength follows the cost, up to the limits', async (t) => {
  const strong = [
    argon2With('m=262144,t=16,p=64'),
    argon2With('t=1,m=65536,p=4'),
    bcryptWith('2b$16'),
    shiro1With('SHA-256$5000000'),
  ];
  const weak = [
    argon2With('m=4096,t=3,p=1'),
    bcryptWith('2a$04'),
    shiro1With('SHA-256$1000'),
    `$shiro1$SHA-256$500000$$${HASH}=`,
  ];
  for (const value of strong) t.equal(simple.strength(value), 'strong', value);
  for (const value of weak) t.equal(simple.strength(value), 'weak', value);
});

t.test('Argon2 as other tools write it, in each variant and version', async (t) => {
  for (const algorithm of [0, 1, 2]) {
    for (const version of [0, 1]) {
      const password = argon2('secret', { algorithm, version, memoryCost: 64, outputLen: 24 });
      t.ok(await simple.matches('secret', { password }), password);
      t.ok(await simple.matches('secret', { password: password.replace('$v=16', '') }));
    }
  }
});

t.test('bcrypt reads 72 bytes of a longer password, as the tool that stored it did', async (t) => {
  t.ok(await simple.matches('é'.repeat(50), { password: bcrypt('é'.repeat(36), 4) }));
});

t.test('no damage to a hash makes it throw or admit a wrong password', async (t) => {
  const { below, pick, text } = seeded(7);
  const intact = [argon2With('m=8,t=1,p=1'), bcryptWith('2y$04'), shiro1With('SHA-256$2')];
  const admitted = [];
  for (let round = 0; round < 600; round++) {
    const value = pick(intact);
    const at = value.indexOf('$', 1) + 1 + below(value.length - 4);
    const password = value.slice(0, at) + text(['$', '=', ',', '0', 'z', '/', ' ', '\n', 'é'], 2) + value.slice(at + below(3));
    if (await simple.matches(password, { password })) admitted.push(password);
  }
  t.same(admitted, []);
});
