import { fileURLToPath } from 'node:url';
import { PROXY_CORE, startServer } from '../processes.js';

export function startBare(library, app) {
  const script = fileURLToPath(new URL(`../children/bare-${library}.js`, import.meta.url));
  return startServer('node', PROXY_CORE, ({ port }) => ({ args: [script, String(port), app.url] }));
}
