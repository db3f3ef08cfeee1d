import { once } from 'node:events';
import { createServer } from 'node:http';

/** Runs `use(app)` beside an app in this process, for the sections that steer both ends of a request. */
export async function withScriptedApp(handle, use) {
  const server = createServer(handle).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    return await use({ url: `http://127.0.0.1:${server.address().port}` });
  } finally {
    server.close().closeAllConnections();
  }
}
