import { createServer, type Server } from 'node:http';
import { unescape } from 'node:querystring';
import { inLayout } from '../pages/layout.js';
import { readShipped } from '../pages/shipped.js';

/** An app with no login of its own: every path shows who the gateway says the visitor is. The caller makes it listen. */
export function createDemoApp(): Server {
  const { template, policy } = inLayout(readShipped('pages/demo.html'), ['path', 'user', 'roles'], readShipped('pages/demo.css'));
  return createServer((request, response) => {
    // Unlike decodeURIComponent, `unescape` lets a stray % through.
    const path = unescape((request.url ?? '/').split('?', 1)[0]!);
    const user = unescape(String(request.headers['remote-user'] ?? ''));
    const roles = String(request.headers['remote-groups'] ?? '')
      .split(',')
      .map((role) => unescape(role))
      .join(', ');
    response.writeHead(200, {
      'Content-Type': 'text/html; charset=utf-8',
      'Cache-Control': 'no-store',
      'Content-Security-Policy': policy,
    });
    response.end(template({ lang: 'en', dir: 'ltr', title: `${path} · Demo app`, path, user, roles }));
  });
}
