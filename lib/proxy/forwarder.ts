import type { Readable } from 'node:stream';

/** A request on its way to the app. Header policy has been applied. */
export interface Outgoing {
  readonly method: string;
  readonly target: string;
  /** Names and values in turn. With a body and no Content-Length, the body is sent in chunks. */
  readonly headers: string[];
  readonly body: Readable | undefined;
}

/** What the other end of a transfer can do to it. */
export interface Transfer {
  abort(): void;
  /** Goes on after `Receiver.data` returned false. */
  resume(): void;
}

/** Hears of the app's reply. After `end` or `fail`, nothing more counts. */
export interface Receiver {
  connected(transfer: Transfer): void;
  head(status: number, statusText: string, rawHeaders: readonly string[]): void;
  /** False asks for a pause. */
  data(chunk: Buffer): boolean;
  end(rawTrailers: readonly string[]): void;
  fail(error: Error): void;
}

export interface Forwarder {
  send(outgoing: Outgoing, receiver: Receiver): void;
  close(): void;
}
