import { MASK } from './diagnostics.js';
import type { Diagnostics, Place } from './diagnostics.js';

export interface Entry {
  readonly key: string;
  readonly value: string;
  readonly file: string;
  readonly line: number;
  /** The last line, where backslashes continue the entry. */
  readonly lastLine: number;
}

export interface Section {
  /** As written; empty for the lines before the first header. */
  readonly name: string;
  readonly line: number;
  /** In Shiro's order: a repeated key keeps its first position and takes its last value. */
  readonly entries: Map<string, Entry>;
  /** The entries that a later one with the same key replaced. */
  readonly replaced: Entry[];
}

export const LINE_BREAK = /\r\n|\r|\n/;
const HEADER = /^\[([^\]]*)\](?:\s*[#;].*)?$/s;
// A `${...}` in a key is taken whole, since its default follows a colon. An `=` before any colon shows that it was left open.
const KEY_THEN_VALUE = /^((?:\$\{(?![^:}]{0,200}=)[^}]{0,200}\}|\\.|[^\s:=])*)[\s:=]*(.*)$/s;

/** A stray backslash joins the next `key = value` to an entry, and that may be a password. A query's `= ?` is none. */
function joinedSetting({ line, lastLine, value }: Entry): string | undefined {
  return lastLine > line ? /\w{0,30} ?=(?! ?\?(?:\s|$))[^,]*/.exec(value)?.[0] : undefined;
}

export function placeOf(entry: Entry, shownValue: string = MASK): Place {
  const { file, line, key } = entry;
  // After a full-width sign that was meant to end the key comes the value.
  const cut = key.search(/[\uFF0C\uFF1A\uFF1D]/) + 1;
  return { file, line, shown: cut ? key.slice(0, cut) + MASK : `${key} = ${joinedSetting(entry) ? MASK : shownValue}` };
}

/** Splits at the first unescaped space, `:` or `=`. */
export function splitEntry(text: string): [key: string, value: string] {
  const [, key = '', value = ''] = KEY_THEN_VALUE.exec(text) ?? [];
  return [key.includes('\\') ? key.replace(/\\(.)/gs, '$1') : key, value.trimEnd()];
}

export function isContinued(line: string): boolean {
  let end = line.length;
  while (line[end - 1] === '\\') end--;
  return (line.length - end) % 2 === 1;
}

/** A chain has no use for `#` or `;` after a space and outside brackets, so there they can only start a comment. */
function withoutTrailingComment(line: string, before: string): string {
  let inBrackets = before.lastIndexOf('[') > before.lastIndexOf(']');
  for (const { 0: mark, index } of line.matchAll(/[[\]]|\s[#;]/g)) {
    if (mark.length === 1) inBrackets = mark === '[';
    else if (!inBrackets) return line.slice(0, index).trimEnd();
  }
  return line;
}

const LONGEST_ENTRY = 1024 * 1024;

function addEntry(section: Section, text: string, where: Omit<Entry, 'key' | 'value'>, diagnostics: Diagnostics): void {
  if (text.length > LONGEST_ENTRY) {
    return diagnostics.error(where, 'the line is longer than 1 MB', 'check that this is the right file');
  }
  const [key, value] = splitEntry(text);
  if (key === '' || value === '') {
    // A lone word may be a password that lost its line.
    const shown = key !== '' && (/^[/[]/.test(key) || /^(?:\w+\.[\w.]+\s*|[\w@.-]+\s+)[:=]$/.test(text)) ? text : MASK;
    const mend = key.startsWith('[')
      ? 'write a section header as [name], alone on its line'
      : 'write key = value, or start the line with #';
    return diagnostics.error({ ...where, shown }, `the line has no ${key === '' ? 'key' : 'value'}`, mend);
  }
  const earlier = section.entries.get(key);
  if (earlier) section.replaced.push(earlier);
  const entry = { key, value, file: where.file, line: where.line, lastLine: where.lastLine };
  section.entries.set(key, entry);
  const joined = joinedSetting(entry);
  if (joined) diagnostics.conceal(joined);
}

/** Reads Shiro's INI dialect. A line that cannot be read is reported and left out. */
export function parseIni(text: string, file: string, diagnostics: Diagnostics): Section[] {
  const sections: Section[] = [];
  const open = (name: string, line: number): Section => {
    sections.push({ name, line, entries: new Map(), replaced: [] });
    return sections.at(-1)!;
  };
  let section = open('', 0);
  let pending = '';
  let first = 0;
  let last = 0;
  const finishEntry = (): void => {
    if (pending.trim() !== '') addEntry(section, pending.trim(), { file, line: first, lastLine: last }, diagnostics);
    pending = '';
  };

  text.split(LINE_BREAK).forEach((written, index) => {
    let line = written.trim();
    if (line === '' || line[0] === '#' || line[0] === ';') return;
    const header = line[0] === '[' ? HEADER.exec(line) : null;
    if (header) {
      finishEntry();
      section = open(header[1]!.trim(), index + 1);
      return;
    }
    if (section.name.toLowerCase() === 'urls') line = withoutTrailingComment(line, pending);
    last = index + 1;
    if (pending === '') first = last;
    const continued = isContinued(line);
    pending += continued ? line.slice(0, -1) : line;
    if (!continued) finishEntry();
  });
  finishEntry();
  return sections.filter(({ line, entries }) => line > 0 || entries.size > 0);
}
