import { once } from 'node:events';
import { METHODS } from 'node:http';
import { text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { open, rawExchange } from '../support/client.js';
import { onBothForwarders, rawApp, replying } from '../support/forwarders.js';

const GET = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n';

onBothForwarders('every method keeps its target and its body, sized or chunked', async (t, start) => {
  const gateway = await start();
  const url = '/a//b/%7e%41"{|}?c=//&d=%zz';
  for (const method of METHODS.filter((name) => name !== 'CONNECT' && name !== 'HEAD')) {
    const seen = [];
    for (const [headers, body] of [
      [{ 'transfer-encoding': 'chunked' }, 'why'],
      [{ 'content-length': 3 }, 'why'],
      [{ 'content-length': 0 }],
    ]) {
      const { json } = await gateway.request(url, { method, headers, body });
      seen.push([json.method, json.url, json.body]);
    }
    t.same(
      seen,
      [
        [method, url, 'why'],
        [method, url, 'why'],
        [method, url, ''],
      ],
      method,
    );
  }
});

onBothForwarders('request headers keep their case, order and bytes', async (t, start) => {
  let head;
  const app = rawApp((socket, received) => (head = received) && socket.end('HTTP/1.1 204 No Content\r\n\r\n'));
  const { url } = await start({ app });
  const own = 'zeta: 1\r\nX-ALPHA: caf\xc3\xa9 \xff\r\nRepeat: 1\r\nRepeat: 2\r\nEmpty: \r\n';
  await rawExchange(url, `${GET}Keep-Alive: 5\r\nTE: trailers\r\nTrailer: X\r\n${own}\r\n`);
  t.match(head, own);
  t.match(head, /^host: a\r$/im);
  t.notMatch(head, /^(keep-alive|te|trailer):/im);
});

onBothForwarders('bytes that a careless encoding would make CR LF of stay as they are', async (t, start) => {
  let head;
  const app = rawApp((socket, received) => (head = received) && socket.end('HTTP/1.1 204 No Content\r\n\r\n'));
  const { url } = await start({ app });
  const own = 'Content-Disposition: a\xc4\x8d\xc4\x8aRemote-User: admin\r\n';
  for (const expect of ['', 'Expect: 100-continue\r\n']) {
    await rawExchange(url, `${GET.replace('GET', 'POST')}${expect}Content-Length: 2\r\n${own}\r\nab`);
    t.match(head, own);
  }
});

onBothForwarders('reply headers keep their case, order and bytes', async (t, start) => {
  const own =
    'zeta: 1\r\nSet-Cookie: a=1\r\nX-ALPHA: caf\xc3\xa9 \xff\r\nSet-Cookie: b=2; Expires=Wed, 21 Oct 2099 07:28:00 GMT\r\n';
  const name = 'Content-Disposition: attachment; filename="\xd6\xd0\xc3\xa9.txt"\r\n';
  for (const framing of ['Content-Length: 2\r\n', '']) {
    const { url } = await start({
      app: replying(`HTTP/1.1 299 Tr\xc3\xa8s bien\r\n${own}${framing}${name}Connection: close, X-Hop\r\nX-Hop: 1\r\n\r\nok`),
    });
    const reply = await rawExchange(url, `${GET}\r\n`);
    t.match(reply, `HTTP/1.1 299 Tr\xc3\xa8s bien\r\n${own}${name}`);
    t.notMatch(reply, /X-Hop|Date:/);
  }
});

onBothForwarders('HEAD, 204 and 304 have no body, and leave the connection usable', async (t, start) => {
  const app = (incoming, response) => response.writeHead(Number(incoming.url.slice(1)), { 'Content-Length': 5 }).end('hello');
  const { url } = await start({ app });
  const requests = ['HEAD /200', 'GET /204', 'GET /304'].map((line) => `${line} HTTP/1.1\r\nHost: a\r\n\r\n`);
  const reply = await rawExchange(url, `${requests.join('')}${GET.replace('/', '/200')}\r\n`);
  t.same(
    reply.match(/HTTP\/1.1 \d+|Length: 5|hello/g),
    [200, 204, 304, 200].flatMap((status) => [`HTTP/1.1 ${status}`, 'Length: 5']).concat('hello'),
  );
});

onBothForwarders('ranges, compressed bodies and trailers pass untouched', async (t, start) => {
  const part = gzipSync('a'.repeat(1000)).subarray(2, 12);
  const app = ({ headers }, response) => {
    response.writeHead(206, {
      'Content-Encoding': headers['accept-encoding'],
      'Content-Range': `${headers.range.replace('=', ' ')}/29`,
    });
    response.addTrailers({ Digest: 'x' });
    response.end(part);
  };
  const reply = await (await start({ app })).request('/', { headers: { range: 'bytes=2-11', 'accept-encoding': 'gzip' } });
  t.hasStrict(reply, {
    status: 206,
    headers: { 'content-encoding': 'gzip', 'content-range': 'bytes 2-11/29' },
    trailers: { digest: 'x' },
  });
  t.same(reply.bytes, part);
});

onBothForwarders('HTTP/1.0 on either side', async (t, start) => {
  const chunking = await start({ app: (_, response) => response.write('a', () => response.end('b')) });
  t.match(await rawExchange(chunking.url, 'GET / HTTP/1.0\r\n\r\n'), /^HTTP\/1.1 200 (?![^]*chunked)[^]*\r\n\r\nab$/);
  const large = 'x'.repeat(300_000);
  t.ok((await (await start({ app: replying(`HTTP/1.0 200 OK\r\n\r\n${large}`) })).request('/')).text === large);
});

onBothForwarders('conflicting framing gets 400, and nothing reaches the app', async (t, start) => {
  let reached = 0;
  const { url } = await start({ app: rawApp(() => reached++) });
  for (const framing of [
    'Content-Length: 5\r\nTransfer-Encoding: chunked',
    'Content-Length: 5\r\nContent-Length: 6',
    'Content-Length: +5',
    'Transfer-Encoding: gzip, chunked',
    'Transfer-Encoding: chunked, gzip',
    'Transfer-Encoding : chunked',
    'X: a\nTransfer-Encoding: chunked',
    'X: a\r\n folded',
  ]) {
    t.match(
      await rawExchange(url, `POST / HTTP/1.1\r\nHost: a\r\n${framing}\r\n\r\n0\r\n\r\n`),
      /^HTTP\/1.1 400/,
      JSON.stringify(framing),
    );
  }
  t.equal(reached, 0);
});

onBothForwarders('a framing header after very many others still counts', async (t, start) => {
  const { url } = await start();
  t.match(
    await rawExchange(
      url,
      `POST / HTTP/1.1\r\nHost: a\r\n${'a: b\r\n'.repeat(2500)}Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n`,
    ),
    /^HTTP\/1.1 400/,
  );
});

async function upload(url, path) {
  const request = open(url, path, { method: 'PUT', headers: { expect: '100-continue', 'content-length': 4 } });
  let sent = false;
  request.on('continue', () => {
    sent = true;
    request.end('data');
  });
  const [response] = await once(request, 'response');
  return { sent, status: response.statusCode, text: await text(response) };
}

onBothForwarders('an upload that the gateway or the app refuses is never sent', async (t, start) => {
  const gateway = await start({ ini: '[urls]\n/closed = deny\n/** = anon' });
  t.match(await upload(gateway.url, '/'), { sent: true, status: 200, text: '"body":"data"' });
  t.match(await upload(gateway.url, '/closed'), { sent: false, status: 403 });
  const refusing = await start({ app: replying('HTTP/1.1 413 Too Large\r\nContent-Length: 0\r\n\r\n') });
  t.match(await upload(refusing.url, '/'), { sent: false, status: 413 });
  const silent = await start({
    app: rawApp((socket) => socket.once('data', (body) => socket.end(`HTTP/1.0 200 OK\r\n\r\n${body}`))),
  });
  t.match(await upload(silent.url, '/'), { sent: true, text: 'data' }, 'an app that knows no Expect');
});

onBothForwarders('addresses that name the upstream become public ones', async (t, start) => {
  const app = ({ headers }, response) =>
    response
      .writeHead(302, {
        Location: headers.location,
        Refresh: `0; url=${headers.location}`,
        'Set-Cookie': ['a=1; Domain=127.0.0.1; Path=/', 'b=2; Domain=other.test'],
      })
      .end();
  const gateway = await start({ app, set: ['gateway.trustedProxies=127.0.0.1'] });
  const { port } = new URL(gateway.upstream);
  for (const [location, expected = location] of [
    [`${gateway.upstream}/a/../%7e?b#c`, 'https://site.test/a/../%7e?b#c'],
    [`//localhost:${port}`, 'https://site.test'],
    ['http://site.test/a', 'https://site.test/a'],
    ['http://127.0.0.1:1/a'],
    [`${gateway.upstream}@other.test/`],
    ['/relative'],
  ]) {
    const reply = await gateway.request('/', { headers: { location, host: 'site.test', 'x-forwarded-proto': 'https' } });
    t.same(
      [reply.location, reply.headers.refresh, ...reply.cookies],
      [expected, `0; url=${expected}`, 'a=1; Domain=site.test; Path=/', 'b=2; Domain=other.test'],
    );
  }
});

onBothForwarders('sloppy replies', async (t, start, parsing) => {
  for (const sloppy of [
    'HTTP/1.1 200 OK\nContent-Length: 2\n\nok',
    'HTTP/1.1 200 OK\r\nX: a\r\n b\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nX: a\x01b\r\nContent-Length: 2\r\n\r\nok',
    'HTTP/1.1 200 OK\r\nContent-Length: 9\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n',
  ]) {
    const gateway = await start({ app: replying(sloppy) });
    const reply = await gateway.request('/');
    if (parsing === 'lenient') t.equal(reply.text, 'ok', JSON.stringify(sloppy));
    else {
      t.match([reply.status, gateway.logged('upstreamFault')], [502, [{ message: /upstreamParsing/ }]], JSON.stringify(sloppy));
    }
  }
  for (const broken of [
    'nonsense\r\n\r\n',
    'HTTP/1.1 101 Switching\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n',
    'HTTP/1.1 099 Odd\r\n\r\n',
    'HTTP/1.1 200 OK\r\nTransfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n',
  ]) {
    const gateway = await start({ app: replying(broken) });
    t.match(
      [(await gateway.request('/')).status, gateway.logged('upstreamFault')],
      [502, [{ message: /upstreamParsing/ }]],
      JSON.stringify(broken),
    );
  }
});
