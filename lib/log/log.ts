import type { Writable } from 'node:stream';

export type Level = 'info' | 'warn' | 'error';
export type Fields = Readonly<Record<string, string | number | boolean | undefined>>;

/** One JSON object a line. Whatever a user typed stays inside its string. */
export class Log {
  constructor(private readonly output: Writable) {}

  write(level: Level, event: string, fields: Fields): void {
    this.output.write(`${JSON.stringify({ time: new Date().toISOString(), level, event, ...fields })}\n`);
  }
}
