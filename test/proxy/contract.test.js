import { once } from 'node:events';
import t from 'tap';
import { open, rawExchange } from '../support/client.js';
import { gatewayFor } from '../support/gateway.js';

const OPEN = '[urls]\n/** = anon';

t.test('a chunked DELETE keeps its body, and // its slashes', async (t) => {
  const gateway = await gatewayFor(t, OPEN);
  const { json } = await gateway.request('/a//b?c=//', { method: 'DELETE', headers: { 'transfer-encoding': 'chunked' }, body: 'why' });
  t.hasStrict(json, { method: 'DELETE', url: '/a//b?c=//', body: 'why' });
});

t.test('a client that leaves frees its upstream request', async (t) => {
  let closed;
  const gateway = await gatewayFor(t, OPEN, { app: (_, response) => (closed = once(response, 'close')) && response.write('a') });
  const [response] = await once(open(gateway.url, '/').end(), 'response');
  response.destroy();
  await t.resolves(closed);
});

t.test("an app that dies mid-body breaks the client's connection", async (t) => {
  const gateway = await gatewayFor(t, OPEN, { app: (_, response) => response.write('a', () => response.destroy()) });
  await t.rejects(gateway.request('/'), { code: 'ECONNRESET' });
});

t.test('a Trailer header on a request without trailers does no harm', async (t) => {
  const { url } = await gatewayFor(t, OPEN);
  t.match(await rawExchange(url, 'GET / HTTP/1.1\r\nHost: a\r\nTrailer: X\r\nConnection: close\r\n\r\n'), /^HTTP\/1.1 200/);
});
