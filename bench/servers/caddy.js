import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hash } from '@node-rs/bcrypt';
import { PROXY_CORE, startServer } from '../processes.js';
import { PASSWORD, USER } from '../traffic.js';

/** Caddy caches a verified password. Its pool is widened, because the default of 32 would keep reconnecting under 64 clients. */
export async function startCaddy(app) {
  const stored = await hash(PASSWORD, 10);
  return startServer('caddy', PROXY_CORE, ({ port, folder }) => {
    writeFileSync(
      join(folder, 'Caddyfile'),
      `{
      admin off
      auto_https off
    }
    http://:${port} {
      bind 127.0.0.1
      basicauth {
        ${USER} ${stored}
      }
      reverse_proxy 127.0.0.1:${app.port} {
        transport http {
          keepalive_idle_conns_per_host 128
        }
      }
    }`,
    );
    return {
      args: ['run', '--config', 'Caddyfile', '--adapter', 'caddyfile'],
      env: { XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder },
    };
  });
}
