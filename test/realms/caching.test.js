import t from 'tap';
import { Identities } from '../../dist/realms/identities.js';
import { parseProperties } from '../../dist/realms/properties-file.js';
import { eventually } from '../support/client.js';
import { errorsOf, policyOf } from '../support/policy.js';
import { seeded } from '../support/random.js';

t.test('one lookup is in flight for a user, and a revoked role goes with the cache', async (t) => {
  let lookups = 0;
  let roles = ['admin'];
  const source = { name: 'r', realm: { findAccount: async (name) => ++lookups && { name }, findGrants: () => ({ roles }) } };
  const fresh = (ttl) => new Identities({ realms: [source], roles: new Map(), cache: { max: 9, ttl } });
  const claim = await fresh(0).of([{ source, account: { name: 'ada' } }]);
  const lasting = fresh(60_000);
  await Promise.all(Array.from({ length: 50 }, () => lasting.confirm(claim)));
  await lasting.confirm(claim);
  t.equal(lookups, 1);
  const brief = fresh(50);
  await brief.confirm(claim);
  roles = [];
  t.ok(await eventually(async () => (await brief.confirm(claim)).roles.size === 0));
});

t.test('where the limits come from', async (t) => {
  const realm = { 'r.js': "export default { kind: 'realm', create: () => ({ findAccount() {} }) };" };
  const limits = async (main, xml) =>
    (await policyOf(`[main]\nr = ./r.js\n${main}`, { files: { ...realm, ...(xml && { 'ehcache.xml': xml }) } })).cache;
  const EH = 'c = org.apache.shiro.cache.ehcache.EhCacheManager\nsecurityManager.cacheManager = $c\n';
  const XML = `\uFEFF<?xml version="1.0"?><ehcache><defaultCache maxElementsInMemory="500" timeToIdleSeconds="120" timeToLiveSeconds="300"/>
    <!-- <cache name="r.authorizationCache" timeToLiveSeconds="1"/> -->
    <cache name="own" maxEntriesLocalHeap="7" timeToIdleSeconds="0" timeToLiveSeconds="9"/><cache name="ever" eternal="true" timeToLiveSeconds="999"/></ehcache>`;
  const DEFAULTS = { max: 10_000, ttl: 60_000 };
  t.same(await limits(''), DEFAULTS);
  t.same(await limits('c = MemoryConstrainedCacheManager\nsecurityManager.cacheManager = $c'), DEFAULTS);
  t.same(await limits(`${EH}c.cacheManagerConfigFile = classpath:missing.xml`), DEFAULTS);
  t.same(await limits(EH, XML), { max: 500, ttl: 120_000 });
  t.same(await limits(`${EH}c.cacheManagerConfigFile = classpath:cache/ehcache.xml\nr.authorizationCacheName = own`, XML), {
    max: 7,
    ttl: 9000,
  });
  t.same(await limits(`${EH}r.authorizationCacheName = ever`, XML), DEFAULTS);
  t.same(await limits(`${EH}gateway.cache.ttl = 5s`, XML), { max: 500, ttl: 5000 });
  t.equal((await limits('r.authorizationCachingEnabled = false')).ttl, 0);
  t.match(await errorsOf(`[main]\n${EH}`, { files: { 'ehcache.xml': '<ehcache>' } }), [{ line: 2, message: /XML/ }]);
});

t.test('any escaped property reads back', async (t) => {
  const { pick, text } = seeded(10);
  const escape = (plain) => plain.replace(/[\\ :=#!]/g, '\\$&').replaceAll('é', '\\u00e9');
  const pairs = Array.from({ length: 1000 }, (_, index) => [index, 'v'].map((start) => `${start}${text([...'a\\ :=#!é'], 6)}z`));
  const file = pairs
    .map(([key, value]) => escape(key) + pick(['=', ' : ', ' ', ' = \\\r\n  ']) + escape(value))
    .join('\n! note \\\n');
  t.strictSame(
    parseProperties(file, 'f').map(({ key, value }) => [key, value]),
    pairs,
  );
});
