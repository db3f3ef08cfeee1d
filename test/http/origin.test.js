import t from 'tap';
import { AddressSet } from '../../dist/http/addresses.js';
import { findOrigin } from '../../dist/http/origin.js';

const TRUSTED = new AddressSet(['10.0.0.0/8']);
const from = (address, headers) => findOrigin({ address, secure: false }, 'gw:8000', headers, TRUSTED);

t.strictSame(
  from('192.0.2.1', { 'x-forwarded-for': '10.0.0.1', 'x-forwarded-proto': 'https', 'x-forwarded-host': 'other' }),
  { clientAddress: '192.0.2.1', secure: false, host: 'gw:8000', port: 8000, proxied: false },
  'a stranger is not believed',
);
t.strictSame(
  from('10.0.0.1', {
    'x-forwarded-for': '127.0.0.1, 192.0.2.1, 10.0.0.2',
    'x-forwarded-proto': 'http, https, http',
    'x-forwarded-host': 'site',
  }),
  { clientAddress: '192.0.2.1', secure: true, host: 'site', port: 443, proxied: true },
  'the hop that the outermost trusted proxy saw',
);
t.match(from('10.0.0.1', { 'x-forwarded-proto': 'https', 'x-forwarded-port': '8443' }), { host: 'gw:8443', port: 8443 });
t.equal(from('10.0.0.1', { 'x-forwarded-for': '[2001:DB8::1]:5000' }).clientAddress, '2001:db8::1');
t.equal(from('10.0.0.1', { 'x-forwarded-for': 'nonsense, 192.0.2.1:5000' }).clientAddress, '192.0.2.1');
t.throws(() => from('10.0.0.1', { 'x-forwarded-for': 'unknown' }), /not an address/);
t.throws(() => from('10.0.0.1', { 'x-forwarded-host': 'a/b' }), /not a host name/);
