import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';

const SWEEP_EVERY = 15_000;
/** 75 to 90 seconds: longer than a front proxy's usual minute, so that it is the one to close. */
const IDLE_SWEEPS = 6;

/** Closes keep-alive connections that have gone quiet. Node's own way sets and clears a timer for every request. */
export class IdleClients {
  readonly #latest = new Map<Socket, { response: ServerResponse; idleSweeps: number }>();
  readonly #timer = setInterval(() => this.sweep(), SWEEP_EVERY).unref();

  serving(socket: Socket, response: ServerResponse): void {
    const latest = this.#latest.get(socket);
    if (latest) {
      latest.response = response;
      latest.idleSweeps = 0;
    } else {
      this.#latest.set(socket, { response, idleSweeps: 0 });
      socket.once('close', () => this.#latest.delete(socket));
    }
  }

  sweep(): void {
    for (const [socket, latest] of this.#latest) {
      if (latest.response.writableEnded && ++latest.idleSweeps >= IDLE_SWEEPS) socket.destroy();
    }
  }

  /** Node's closeIdleConnections would also cut a reply that has ended but is not yet flushed. */
  closeIdle(): void {
    for (const [socket, { response }] of this.#latest) if (response.writableFinished) socket.destroy();
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
