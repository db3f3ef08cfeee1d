import { Socket } from 'node:net';
import type { Driver, Session, Target } from './connection.js';

/** One place in a pool: a connection that is opened on first use, and can be destroyed in any state. */
export class Link {
  #socket: Socket | undefined;
  #session: Session | undefined;
  #destroyed = false;

  constructor(private readonly target: Target) {}

  get usable(): boolean {
    return this.#session !== undefined && this.#socket?.readyState === 'open';
  }

  async session(): Promise<Session> {
    this.#socket?.ref();
    return (this.#session ??= await this.#connect());
  }

  /** An idle connection does not keep the process alive. */
  rest(): void {
    this.#socket?.unref();
  }

  destroy(): void {
    this.#destroyed = true;
    this.#socket?.destroy();
  }

  /** Destroys it in the middle of a statement. */
  abort(): void {
    this.#session?.cancel?.();
    this.destroy();
  }

  async #connect(): Promise<Session> {
    const {
      dialect,
      tls: { mode },
    } = this.target;
    const { driver } = await (dialect === 'mysql' ? import('./mysql-driver.js') : import('./postgresql-driver.js'));
    try {
      return await this.#open(driver, mode !== 'disable');
    } catch (error) {
      if (mode === 'prefer' && driver.declinedTls(error)) return this.#open(driver, false);
      throw error;
    }
  }

  #open(driver: Driver, encrypted: boolean): Promise<Session> {
    this.#socket?.destroy();
    if (this.#destroyed) throw new Error('the connection is no longer wanted');
    this.#socket = new Socket().setNoDelay(true).on('error', () => {});
    return driver.open(this.target, this.#socket, encrypted);
  }
}
