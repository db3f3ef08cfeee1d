import { once } from 'node:events';
import t from 'tap';
import { createDemoApp } from '../../dist/cli/demo-app.js';

t.test('the demo app names the path and the visitor, as text', async (t) => {
  const app = createDemoApp().listen(0, '127.0.0.1');
  t.teardown(() => app.close());
  await once(app, 'listening');
  const get = async (path, headers) => (await fetch(`http://127.0.0.1:${app.address().port}${path}`, { headers })).text();

  const known = await get('/a/%3Cb%3E?q=1', { 'Remote-User': '%E5%BC%A0<i>', 'Remote-Groups': 'admin,r%26d' });
  t.match(known, '<h1>/a/&lt;b&gt;</h1>');
  t.match(known, 'id="user">张&lt;i&gt;<');
  t.match(known, 'id="roles">admin, r&amp;d<');
  t.match(await get('/100%'), /<h1>\/100%<\/h1>.*not signed in/s);
});
