import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { SettingError } from './schema.js';

const LARGEST_FILE = 64 * 1024 * 1024;

/** What stands in the decoded text for bytes that are not valid in its encoding. */
export const UNDECODABLE = '\uFFFD';

function tooLarge(): SettingError {
  return new SettingError('the file is larger than 64 MB', 'check that this is the right file; keep this many users in a database');
}

function readLimited(descriptor: number): Buffer {
  const { size } = fstatSync(descriptor);
  if (size > LARGEST_FILE) throw tooLarge();
  // A pipe or a device has no size, so the limit also applies while reading.
  const chunks: Buffer[] = [];
  for (let total = 0; total <= LARGEST_FILE;) {
    const chunk = Buffer.allocUnsafe(Math.max(size - total, 65_536));
    const length = readSync(descriptor, chunk);
    if (length === 0) return Buffer.concat(chunks);
    chunks.push(chunk.subarray(0, length));
    total += length;
  }
  throw tooLarge();
}

const READ_FAULTS: Readonly<Record<string, [string, string]>> = {
  ENOENT: ['there is no such file', 'check the path; shiro.ini.example is a file to start from'],
  EISDIR: ['this is a folder, not a file', 'name the file; Docker makes a folder when the source of a bind mount is missing'],
  EACCES: ['this user may not read the file', 'give the user that runs the gateway read permission'],
};

export function readConfigFile(path: string): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    return readLimited(descriptor);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === undefined) throw error;
    throw new SettingError(...(READ_FAULTS[code] ?? [`the file cannot be read (${code})`, 'check the path']));
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The encoding that the bytes declare by a byte-order mark, or give away by their zeros. */
function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') throw new SettingError('the file is UTF-32', 'save it as UTF-8');
  if (start.startsWith('efbbbf')) return 'utf-8';
  if (start.startsWith('fffe')) return 'utf-16le';
  if (start.startsWith('feff')) return 'utf-16be';
  if (bytes[0] !== 0 && bytes[1] === 0) return 'utf-16le';
  if (bytes[0] === 0 && bytes[1]) return 'utf-16be';
  return undefined;
}

export function encodingOf(bytes: Buffer, named = 'utf-8'): string {
  let encoding: string;
  try {
    ({ encoding } = new TextDecoder(named));
  } catch {
    throw new SettingError(`"${named}" is not a known encoding`, 'give --encoding a name such as gbk, big5, shift_jis or windows-1252');
  }
  return markedEncoding(bytes) ?? encoding;
}

export function decode(bytes: Buffer, named?: string): string {
  const decoder = new TextDecoder(encodingOf(bytes, named));
  // Streaming avoids a shortcut in some Node releases that reads windows-1252 as Latin-1.
  const text = decoder.decode(bytes, { stream: true }) + decoder.decode();
  if (text.includes('\0')) throw new SettingError('this is not a text file', 'save it as plain text in UTF-8');
  return text;
}
