import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import type { FileHandle } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodingOf } from './decode.js';
import { readConfigFile } from './files.js';

/** A file as lines with their line breaks, in a form that writes back to the very same bytes whatever the encoding. */
export class RawLines {
  readonly lines: string[];
  readonly lineBreak: string;
  readonly #encoding: string;

  constructor(bytes: Buffer, namedEncoding: string | undefined) {
    this.#encoding = encodingOf(bytes, namedEncoding);
    const text = this.#isWide ? this.#inOrder(Buffer.from(bytes)).toString('utf16le') : bytes.toString('latin1');
    this.lines = text.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g) ?? [];
    this.lineBreak = /\r\n|\r|\n/.exec(text)?.[0] ?? '\n';
  }

  /** New text in the form of `lines`; undefined if it cannot be written in this file's encoding. */
  encode(text: string): string | undefined {
    if (this.#isWide || /^[\0-\x7f]*$/.test(text)) return text;
    return this.#encoding === 'utf-8' ? Buffer.from(text).toString('latin1') : undefined;
  }

  toBytes(): Buffer {
    const text = this.lines.join('');
    return this.#isWide ? this.#inOrder(Buffer.from(text, 'utf16le')) : Buffer.from(text, 'latin1');
  }

  get #isWide(): boolean {
    return this.#encoding.startsWith('utf-16');
  }

  #inOrder(bytes: Buffer): Buffer {
    return this.#encoding === 'utf-16be' ? bytes.swap16() : bytes;
  }
}

const LOCK_TRIES = 100;

async function lock(path: string): Promise<FileHandle> {
  for (let tries = 1; ; tries++) {
    try {
      return await open(path, 'wx', 0o600);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EEXIST' || tries === LOCK_TRIES) throw error;
      await sleep(50);
    }
  }
}

/** Replaces a file's content in one step, keeping its mode and owner. The new file doubles as a lock against other edits. */
export async function editFile(path: string, change: (bytes: Buffer) => Buffer): Promise<void> {
  const real = await realpath(path);
  const draftPath = `${real}.lock`;
  const draft = await lock(draftPath);
  try {
    const { mode, uid, gid } = await stat(real);
    await draft.writeFile(change(readConfigFile(real)));
    const made = await draft.stat();
    if (made.uid !== uid || made.gid !== gid) await draft.chown(uid, gid);
    await draft.chmod(mode);
    await draft.sync();
    await rename(draftPath, real);
  } catch (error) {
    await rm(draftPath, { force: true });
    throw error;
  } finally {
    await draft.close();
  }
}
