import { styleText } from 'node:util';
import { printable } from '../ini/diagnostics.js';

const COLOURS = { info: 'dim', warn: 'yellow', error: 'red' } as const;

type Line = { time: string; level: keyof typeof COLOURS; event: string } & Record<string, unknown>;

function parse(json: string): Line | undefined {
  try {
    const line = JSON.parse(json) as Line;
    return Object.hasOwn(COLOURS, line.level) ? line : undefined;
  } catch {
    return undefined;
  }
}

const quoted = (value: unknown): string =>
  typeof value === 'string' && /^[^\s"=]+$/.test(value) ? value : JSON.stringify(value);

/** A JSON log line as text for a person. What is no such line, such as a plug-in's own output, stays as it is. */
export function readable(json: string): string {
  const line = parse(json);
  if (!line) return json;
  const { time, level, event, ...fields } = line;
  const leading = event === 'access' ? ['status', 'method', 'path'] : [];
  const words = [
    ...leading.map((name) => quoted(fields[name] ?? '-')),
    ...Object.entries(fields)
      .filter(([name]) => !leading.includes(name))
      .map(([name, value]) => `${name}=${quoted(value)}`),
  ];
  const clock = new Date(time).toTimeString().slice(0, 8);
  const start = [styleText('dim', clock), styleText(COLOURS[level], level.padEnd(5)), styleText('bold', event)];
  return `${start.join(' ')} ${printable(words.join(' '))}\n`;
}
