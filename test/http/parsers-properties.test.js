import { parse } from 'cookie';
import t from 'tap';
import { AddressSet, networkOf } from '../../dist/http/addresses.js';
import { nameSetBy, withoutCookies } from '../../dist/http/cookies.js';
import { readForm } from '../../dist/http/form.js';
import { findOrigin } from '../../dist/http/origin.js';
import { RequestError } from '../../dist/http/request.js';
import { seeded } from '../support/random.js';

function judge(t, wrong, reached) {
  t.same(wrong.slice(0, 10), []);
  t.ok(Math.min(...Object.values(reached)) >= 20, `every kind of case came up: ${JSON.stringify(reached)}`);
}

t.test("the app gets every cookie but the gateway's", async (t) => {
  const { pick, several, text } = seeded(61);
  const pair = () =>
    text([' ', '\t'], 1) +
    pick(['own', 'own', 'Own', 'own2', 'a', 'b']) +
    pick(['=', ' =']) +
    text(['x', '=', '"', ', own=', '%3B'], 3);
  const wrong = [];
  const reached = { withOwn: 0, without: 0 };
  for (let round = 0; round < 2000; round++) {
    const header = several(4, pair).join(';');
    const { own, ...others } = parse(header);
    if (JSON.stringify(parse(withoutCookies(header, new Set(['own'])))) !== JSON.stringify(others)) wrong.push(header);
    reached[own === undefined ? 'without' : 'withOwn']++;
  }
  judge(t, wrong, reached);
});

t.test("a Set-Cookie line that would come back as the gateway's cookie is known for one", async (t) => {
  const { text } = seeded(62);
  const wrong = [];
  const reached = { named: 0, nameless: 0, other: 0 };
  for (let round = 0; round < 3000; round++) {
    const line = text(['own', 'own=', '=', ' ', '\t', 'x', '; Path=/'], 5);
    // RFC 6265bis: a browser cuts at the first ; and the first =, and sends a cookie without a name as its value alone.
    const [, name = '', value] = /^(?:([^=;]*)=)?([^;]*)/.exec(line).map((part) => part?.trim());
    const comesBack = 'own' in parse(name ? `${name}=${value}` : value);
    if (comesBack && nameSetBy(line) !== 'own') wrong.push(line);
    const form = name ? 'named' : 'nameless';
    reached[comesBack ? form : 'other']++;
  }
  judge(t, wrong, reached);
});

t.test('a form reads the same in each encoding, and a damaged one is refused without being quoted', async (t) => {
  const { below, pick, text } = seeded(63);
  const part = ([name, value]) => `--cut\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${value}\r\n`;
  const writers = Object.entries({
    'application/x-www-form-urlencoded': (fields) => String(new URLSearchParams(fields)),
    'application/json': (fields) => JSON.stringify(fields),
    'multipart/form-data; boundary=cut': (fields) => `${Object.entries(fields).map(part).join('')}--cut--\r\n`,
  });
  const read = (type, body) => readForm({ headers: { 'content-type': type }, readBody: async () => Buffer.from(body) });
  const pieces = [...'a &=+%"\\;é张😀', '%41', '\r\n', '--', '&username=x'];
  const wrong = [];
  const reached = { stillRead: 0, refused: 0 };
  for (let round = 0; round < 450; round++) {
    const fields = { password: `hunter2${text(pieces, 6)}`, username: text(pieces, 6) };
    const [type, write] = pick(writers);
    const body = write(fields);
    if (JSON.stringify(Object.fromEntries((await read(type, body)).fields)) !== JSON.stringify(fields)) wrong.push(body);

    const at = below(body.length);
    const damaged = body.slice(0, at) + text(pieces, 1) + body.slice(at + 1 + below(20));
    const error = await read(type, damaged).then(
      () => undefined,
      (thrown) => thrown,
    );
    if (error && (!(error instanceof RequestError) || error.message.includes('hunter'))) wrong.push(damaged);
    reached[error ? 'refused' : 'stillRead']++;
  }
  judge(t, wrong, reached);
});

t.test('addresses compare by their bits, however they are written', async (t) => {
  const { below, pick } = seeded(64);
  const bitsOf = (width) =>
    Array.from({ length: width / 16 }, () =>
      pick([0, 0, 1, below(65_536)])
        .toString(2)
        .padStart(16, '0'),
    ).join('');
  const written = (bits) => {
    if (bits.length === 32) {
      return bits
        .match(/.{8}/g)
        .map((byte) => parseInt(byte, 2))
        .join('.');
    }
    const full = bits
      .match(/.{16}/g)
      .map((group) => parseInt(group, 2).toString(16))
      .join(':');
    return pick([full, full.toUpperCase(), full.replace(/(?:^|:)0(?::0)*(?::|$)/, '::')]);
  };
  const wrong = [];
  const reached = { inside: 0, outside: 0, sameNetwork: 0, otherNetwork: 0 };
  for (let round = 0; round < 1500; round++) {
    const width = pick([32, 128]);
    const [base, length, flipped] = [bitsOf(width), below(width + 1), below(width)];
    const other = base.slice(0, flipped) + (1 - base[flipped]) + base.slice(flipped + 1);
    const [range, address] = [`${written(base)}/${length}`, (width === 32 ? pick(['', '::ffff:']) : '') + written(other)];
    const [inside, sameNetwork] = [flipped >= length, flipped >= 64];
    if (new AddressSet([range]).has(address) !== inside) wrong.push({ range, address, inside });
    if ((networkOf(address) === networkOf(written(base))) !== sameNetwork) wrong.push({ range, address, sameNetwork });
    reached[inside ? 'inside' : 'outside']++;
    reached[sameNetwork ? 'sameNetwork' : 'otherNetwork']++;
  }
  judge(t, wrong, reached);
});

t.test('nothing that a client writes in X-Forwarded-* changes its origin', async (t) => {
  const { below, pick, text } = seeded(65);
  const trusted = new AddressSet(['10.0.0.0/8']);
  const wrong = [];
  const reached = { direct: 0, oneProxy: 0, several: 0 };
  for (let round = 0; round < 2000; round++) {
    const forged = () => text(['10.0.0.9', '127.0.0.1', 'https', 'other.test', '[::1]', ',', ', ', ' '], 4);
    const headers = { 'x-forwarded-for': forged(), 'x-forwarded-proto': forged(), 'x-forwarded-host': forged() };
    const client = pick(['192.0.2.1', '2001:db8::1']);
    const proxies = below(4);
    let address = client;
    for (let hop = 1; hop <= proxies; hop++) {
      headers['x-forwarded-for'] += `, ${address}`;
      headers['x-forwarded-proto'] += ', http';
      headers['x-forwarded-host'] += hop === 1 ? ', site.test' : ', inner.test';
      address = `10.0.0.${hop}`;
    }
    const { clientAddress, secure, host } = findOrigin(
      { address, secure: false },
      proxies ? 'inner.test' : 'site.test',
      headers,
      trusted,
    );
    if (clientAddress !== client || secure || host !== 'site.test') wrong.push(headers);
    reached[['direct', 'oneProxy'][proxies] ?? 'several']++;
  }
  judge(t, wrong, reached);
});
