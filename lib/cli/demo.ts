import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import type { Command } from './command.js';
import { CONFIG_FLAGS, sourceOf } from './config-flags.js';
import { createDemoApp } from './demo-app.js';
import { runUntilStopped } from './serve.js';

const EXAMPLE = fileURLToPath(new URL('../../shiro.ini.example', import.meta.url));

export const command: Command = {
  help: `Usage: shiro-gateway demo [--listen HOST:PORT]

Runs shiro.ini.example in front of a small built-in app, and prints the address and the logins.

Examples:
  shiro-gateway demo
  shiro-gateway demo --listen 127.0.0.1:9000`,

  async run(args) {
    const { listen } = sourceOf(parseArgs({ args, options: { listen: CONFIG_FLAGS.listen } }).values);
    const app = createDemoApp().listen(0, '127.0.0.1').unref();
    await once(app, 'listening');
    const upstream = `http://127.0.0.1:${(app.address() as AddressInfo).port}`;
    await runUntilStopped({ config: EXAMPLE, upstream, listen }, (gateway) =>
      console.log(`
Open ${gateway.url}/ and sign in as one of these:

  name    password        may open
  alice   alice-example   everything
  bob     bob-example     /reports/, but not /admin/

The rules are in ${EXAMPLE}. Ctrl-C stops the demo.
`),
    );
    app.close().closeAllConnections();
    return 0;
  },
};
