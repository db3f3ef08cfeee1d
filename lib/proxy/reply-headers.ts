import { nameSetBy } from '../http/cookies.js';
import { HOP_BY_HOP, namedInConnection } from './header-names.js';

/** Decides which of the app's headers reach the client. */
export class ReplyHeaders {
  constructor(private readonly ownCookies: ReadonlySet<string>) {}

  /** `raw`, `added` and the result are names and values in turn. */
  forClient(raw: readonly string[], added: readonly string[], headersOnly: boolean): string[] {
    let headers: string[] = [];
    let hopByHop: string[] | undefined;
    for (let index = 0; index < raw.length; index += 2) {
      const name = raw[index]!;
      const value = raw[index + 1]!;
      const lower = name.toLowerCase();
      if (lower === 'connection') hopByHop = namedInConnection(value)?.concat(hopByHop ?? []) ?? hopByHop;
      if (HOP_BY_HOP.has(lower) || (lower === 'set-cookie' && this.ownCookies.has(nameSetBy(value)))) continue;
      if (lower === 'content-length' && headersOnly) continue;
      if (lower === 'strict-transport-security' && added.includes('Strict-Transport-Security')) continue;
      headers.push(name, value);
    }
    if (hopByHop) headers = withoutHeaders(headers, hopByHop);
    if (added.length > 0) headers.push(...added);
    // A shared cache must never hand our cookie to someone else.
    if (added.includes('Set-Cookie')) headers.push('Cache-Control', 'private');
    return headers;
  }
}

export function withoutHeaders(headers: readonly string[], lowerCaseNames: readonly string[]): string[] {
  return headers.filter((_, index) => !lowerCaseNames.includes(headers[index - (index % 2)]!.toLowerCase()));
}

export function valueIn(headers: readonly string[], lowerCaseName: string): string | undefined {
  for (let index = 0; index < headers.length; index += 2) {
    const name = headers[index]!;
    if (name.length === lowerCaseName.length && name.toLowerCase() === lowerCaseName) return headers[index + 1];
  }
  return undefined;
}
