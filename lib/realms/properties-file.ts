import { LINE_BREAK, isContinued } from '../ini/parse.js';
import type { Entry } from '../ini/parse.js';

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };

function unescape(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|(.))/gs, (_, code?: string, sign?: string) =>
    code === undefined ? (ESCAPES[sign!] ?? sign!) : String.fromCharCode(parseInt(code, 16)),
  );
}

/** Java's .properties format, which unlike Shiro's INI has `!` comments and escapes in values. */
export function parseProperties(text: string, file: string): Entry[] {
  const entries = new Map<string, Entry>();
  const lines = text.split(LINE_BREAK).map((line) => line.trimStart());
  for (let index = 0; index < lines.length; index++) {
    const line = index + 1;
    let whole = lines[index]!;
    if (/^(?:[#!]|$)/.test(whole)) continue;
    while (isContinued(whole)) whole = whole.slice(0, -1) + (lines[++index] ?? '');
    const [, key = '', value = ''] = /^((?:\\.|[^\s:=])*)\s*[:=]?\s*(.*)$/s.exec(whole) ?? [];
    entries.set(unescape(key), { key: unescape(key), value: unescape(value).trim(), file, line, lastLine: index + 1 });
  }
  return [...entries.values()];
}
