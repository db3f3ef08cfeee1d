import { once } from 'node:events';
import http from 'node:http';
import t from 'tap';
import { certificateFor } from '../support/certificates.js';
import { serve } from '../support/cli.js';
import { eventually, request, Visitor } from '../support/client.js';
import { iniFile } from '../support/files.js';
import { gatewayFor, PEOPLE, serveApp } from '../support/gateway.js';
import { errorsOf } from '../support/policy.js';
import { freePort } from '../support/ports.js';
import { needs } from '../support/programs.js';

const tlsOf = ({ certPath, keyPath }, port) =>
  `[main]\ngateway.tls.listen = ${port}\ngateway.tls.cert = ${certPath}\ngateway.tls.key = ${keyPath}\n`;

t.test('ssl leads to the TLS listener', needs('openssl'), async (t) => {
  const certificate = certificateFor();
  const gateway = await gatewayFor(t, `${tlsOf(certificate, await freePort())}${PEOPLE}[urls]\n/** = ssl, authc`);
  t.equal((await gateway.request('/a?b')).location, `${gateway.tlsUrl}/a?b`);
  const visitor = new Visitor(gateway.tlsUrl, { ca: certificate.cert });
  t.match((await visitor.logIn('ada', 'lovelace')).cookies, [/; Secure/]);
  t.hasStrict((await visitor.send('/')).json.headers, { 'remote-user': 'ada', 'x-forwarded-proto': 'https' });
  t.match(await errorsOf(tlsOf({ ...certificate, keyPath: certificateFor().keyPath }, 1)), [
    { line: 4, message: /not that of the certificate/ },
  ]);
  t.match(await errorsOf('[main]\ngateway.tls.listen = 1'), [{ line: 2, message: /partly/ }]);
});

t.test("rules, Shiro's URLs and cookies live under the context path", async (t) => {
  const gateway = await gatewayFor(
    t,
    `[main]\ngateway.contextPath = /app${PEOPLE}[urls]\n/logout = logout\n/open = anon\n/** = authc`,
  );
  const visitor = gateway.visitor();
  t.equal((await visitor.send('/app/open')).json.url, '/app/open');
  for (const path of ['/open', '/application', '/APP/open']) t.equal(await visitor.seenAs(path), 404, path);
  t.equal((await visitor.send('/')).location, '/app/');
  t.equal((await visitor.send('/app/x?y')).location, '/app/login.jsp');
  t.match(await visitor.logIn('ada', 'lovelace', {}, '/app/login.jsp'), {
    location: '/app/x?y',
    cookies: [/shiro_session=.*Path=\/app;/],
  });
  t.match(await visitor.send('/app/logout'), { location: '/app/', cookies: [/^JSESSIONID=; Max-Age=0; Path=\/app;/] });
});

async function stoppedDuringRequest(t, grace) {
  const app = http.createServer();
  const args = [
    '--config',
    iniFile('[urls]\n/** = anon'),
    '--upstream',
    await serveApp(t, app),
    '--set',
    `gateway.timeouts.shutdown=${grace}`,
  ];
  const gateway = await serve(t, args);
  const reply = request(gateway.url, '/', { agent: new http.Agent({ keepAlive: true }) }).catch((error) => error);
  const [, response] = await once(app, 'request');
  const ended = gateway.stop('SIGTERM');
  await eventually(() =>
    request(gateway.url, '/.shiro/none').then(
      () => false,
      ({ code }) => code === 'ECONNREFUSED',
    ),
  );
  return { reply, response, ended };
}

t.test('SIGTERM stops accepting, drains and exits 0', async (t) => {
  const { reply, response, ended } = await stoppedDuringRequest(t, '10m');
  response.end('whole');
  t.same([(await reply).text, (await ended).code], ['whole', 0]);
});

t.test('what outlasts the grace period is cut', async (t) => {
  const { reply, ended } = await stoppedDuringRequest(t, '200ms');
  t.same([(await reply).code, (await ended).code], ['ECONNRESET', 0]);
});
