import type { Readable, Writable } from 'node:stream';
import { describeFault } from '../http/timeout.js';
import { UnavailableError } from '../http/unavailable.js';

export type Level = 'info' | 'warn' | 'error';
export type Fields = Readonly<Record<string, string | number | boolean | undefined>>;

/** One JSON object a line. Whatever a user typed stays inside its string. */
export class Log {
  constructor(private readonly output: Writable) {}

  write(level: Level, event: string, fields: Fields): void {
    this.output.write(`${JSON.stringify({ time: new Date().toISOString(), level, event, ...fields })}\n`);
  }

  /** An error's own message is logged only where it was written for that. */
  fault(error: unknown): void {
    this.write('error', 'fault', { message: error instanceof UnavailableError ? error.message : describeFault(error) });
  }

  /** Passes on a worker's lines, whole, so that those of several do not run into each other. */
  relay(lines: Readable): void {
    let partial = '';
    lines.setEncoding('utf8').on('data', (text: string) => {
      const end = text.lastIndexOf('\n') + 1;
      if (end > 0) this.output.write(partial + text.slice(0, end));
      partial = end > 0 ? text.slice(end) : partial + text;
    });
  }
}
