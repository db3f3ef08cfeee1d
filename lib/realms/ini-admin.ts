import { readFile } from 'node:fs/promises';
import { decode } from '../ini/decode.js';
import { Diagnostics } from '../ini/diagnostics.js';
import { editFile, RawLines } from '../ini/edit.js';
import { escapeKey, escapeVariables, quote } from '../ini/escape.js';
import { parseIni } from '../ini/parse.js';
import type { Entry, Section } from '../ini/parse.js';
import type { BuildContext } from '../ini/schema.js';
import { AccountError, checkNames } from './account-admin.js';
import type { AccountAdmin, ListedAccount } from './account-admin.js';
import { passwordField, readRoster } from './roster.js';

const WRITE_FAULTS: Readonly<Record<string, string>> = {
  EEXIST: 'another edit holds its .lock file; if none is running, remove that',
  EBUSY: 'it is mounted as a single file, which cannot be replaced; mount its folder, or edit it on the host',
  EPERM: 'its owner could not be kept; run this as that user',
  EACCES: 'this user may not write in its folder',
  EROFS: 'its folder is read-only',
};

const asKey = (name: string): string => escapeKey(escapeVariables(name));
const asItem = (text: string): string => (/^[\w$./+=@-]+$/.test(text) ? text : quote(escapeVariables(text)));

/** One reading of the file, to be changed line by line. */
class Draft {
  readonly raw: RawLines;
  readonly section: Section | undefined;
  readonly users: ReturnType<typeof readRoster>['users'];

  constructor(
    bytes: Buffer,
    private readonly file: string,
    { encoding, expand }: BuildContext,
  ) {
    const diagnostics = new Diagnostics();
    this.raw = new RawLines(bytes, encoding);
    this.section = parseIni(decode(bytes, encoding), file, diagnostics).find(({ name }) => name.toLowerCase() === 'users');
    this.users = readRoster({ users: [...(this.section?.entries.values() ?? [])], roles: [] }, expand, diagnostics).users;
    if (diagnostics.hasErrors) {
      throw new AccountError('invalid', `${file} would not load like this: ${diagnostics.all[0]!.message}`);
    }
  }

  entryOf(name: string): Entry {
    const entry = this.users.get(name)?.entry;
    if (!entry) throw new AccountError('unknown', `there is no user "${name}" in ${this.file}`);
    return entry;
  }

  encode(text: string): string {
    const encoded = this.raw.encode(text);
    if (encoded === undefined) {
      throw new AccountError('invalid', `only ASCII can be written to ${this.file}; save it as UTF-8 first`);
    }
    return encoded;
  }

  append(line: string): void {
    const { lines, lineBreak } = this.raw;
    const entries = [...(this.section?.entries.values() ?? [])];
    const after = entries.reduce((last, { lastLine }) => Math.max(last, lastLine), this.section?.line ?? lines.length);
    if (after > 0 && !/[\r\n]$/.test(lines[after - 1]!)) lines[after - 1] += lineBreak;
    const gap = lines[after - 1]?.trim() ? lineBreak : '';
    lines.splice(after, 0, ...(this.section ? [] : [`${gap}[users]${lineBreak}`]), this.encode(line) + lineBreak);
  }

  /** Comments between its lines stay. */
  erase({ line, lastLine }: Entry): void {
    const { lines } = this.raw;
    for (let index = line - 1; index < lastLine; index++) if (!/^\s*[#;]/.test(lines[index]!)) lines[index] = '';
  }

  replacePassword(entry: Entry, stored: string): void {
    const { lines, lineBreak } = this.raw;
    const old = passwordField(entry.value).trimEnd();
    const value = this.raw.encode(entry.value);
    const first = lines[entry.line - 1]!;
    const at = value === undefined || entry.lastLine > entry.line ? -1 : first.lastIndexOf(value);
    if (at >= 0) {
      lines[entry.line - 1] = first.slice(0, at) + this.encode(stored) + first.slice(at + this.encode(old).length);
    } else {
      this.erase(entry);
      const key = entry.key.includes('${') ? entry.key : asKey(entry.key);
      lines[entry.line - 1] = this.encode(`${key} = ${stored}${entry.value.slice(old.length)}`) + lineBreak;
    }
  }
}

const listOf = ({ users }: Draft): ListedAccount[] => Array.from(users, ([name, { roles }]) => ({ name, roles }));

/** Edits [users] and leaves every other byte as it is. */
export function iniAdmin(
  file: string,
  hash: (name: string, password: string) => Promise<string>,
  context: BuildContext,
): AccountAdmin {
  /** `change` gives the accounts that the file must then hold; it is written only if it reads back as just those. */
  const edit = (change: (draft: Draft) => ListedAccount[]): Promise<void> =>
    editFile(file, (bytes) => {
      const draft = new Draft(bytes, file, context);
      const expected = change(draft);
      const edited = draft.raw.toBytes();
      if (JSON.stringify(listOf(new Draft(edited, file, context))) === JSON.stringify(expected)) return edited;
      throw new AccountError('invalid', `${file} would not read back as intended; make this change in an editor`);
    }).catch((error: NodeJS.ErrnoException) => {
      throw error.code === undefined
        ? error
        : new AccountError('unwritable', `cannot change ${file}: ${WRITE_FAULTS[error.code] ?? error.code}`);
    });

  return {
    list: async () => listOf(new Draft(await readFile(file), file, context)),
    async add(name, password, roles) {
      checkNames(name, roles);
      const stored = await hash(name, password);
      await edit((draft) => {
        if (draft.users.has(name)) throw new AccountError('duplicate', `there is a user "${name}" in ${file} already`);
        draft.append(`${asKey(name)} = ${[stored, ...roles].map(asItem).join(', ')}`);
        return [...listOf(draft), { name, roles }];
      });
    },
    async setPassword(name, password) {
      const stored = await hash(name, password);
      await edit((draft) => {
        draft.replacePassword(draft.entryOf(name), asItem(stored));
        return listOf(draft);
      });
    },
    remove: (name) =>
      edit((draft) => {
        const entry = draft.entryOf(name);
        // An earlier line with the same name would otherwise come back into force.
        for (const line of [entry, ...draft.section!.replaced.filter(({ key }) => key === entry.key)]) draft.erase(line);
        return listOf(draft).filter((account) => account.name !== name);
      }),
  };
}
