import { readFileSync } from 'node:fs';

/** A file under conf/. Browsers hash a style after turning CRLF into LF, so a Windows checkout must do the same. */
export function readShipped(name: string): string {
  return readFileSync(new URL(`../../conf/${name}`, import.meta.url), 'utf8').replace(/\r\n?/g, '\n');
}
