import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';

/** Below the ports that the system hands out by itself, any of which a socket may take before the server binds it. */
const [FIRST, LAST] = [21_000, 32_000];

const succeeds = (socket) =>
  once(socket, 'listening').then(
    () => true,
    () => false,
  );

/** A loopback TCP port on which nothing listens, and which no other test gets until this process ends. */
export async function freePort() {
  for (let port = FIRST; port <= LAST; port++) {
    // The UDP port of the same number is the lock between test processes.
    const lock = dgram.createSocket('udp4').unref();
    const trial = net.createServer();
    if ((await succeeds(lock.bind(port, '127.0.0.1'))) && (await succeeds(trial.listen(port, '127.0.0.1')))) {
      await once(trial.close(), 'close');
      return port;
    }
    lock.close();
  }
  throw new Error(`no port from ${FIRST} to ${LAST} is free`);
}

/** Whether something listens on a loopback port. */
export function accepts(port) {
  const socket = net.connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}
