import { withoutCookies } from '../http/cookies.js';
import type { RequestDescription } from '../http/request.js';
import type { Identity } from '../realms/identity.js';
import type { Forward } from '../rules/verdict.js';
import { foldHeaderName, HOP_BY_HOP, isProxysWord, namedInConnection } from './header-names.js';
import { byName } from './raw-headers.js';

export interface IdentityHeaderNames {
  readonly userHeader: string;
  readonly rolesHeader: string;
}

type Treatment = 'pass' | 'drop' | 'cookie' | 'authorization' | 'aboutBody';

/** Percent-encodes `%`, `,` and all outside printable ASCII, and spaces at either end, which a parser would trim. */
export function encodeForHeader(text: string): string {
  return text.replace(/[^ -~]+|[%,]|^ | $/g, (found) => Buffer.from(found).toString('hex').toUpperCase().replace(/../g, '%$&'));
}

/** Decides which of a client's headers reach the app, and adds the gateway's own. */
export class RequestHeaders {
  readonly #reserved: ReadonlySet<string>;
  readonly #treatmentOf = byName((name) => this.#classify(name));
  readonly #ofIdentity = new WeakMap<Identity, readonly string[]>();

  constructor(private readonly names: IdentityHeaderNames, private readonly ownCookies: ReadonlySet<string>) {
    this.#reserved = new Set([names.userHeader, names.rolesHeader].map(foldHeaderName));
  }

  /** `raw` and the result are names and values in turn, with the client's case and order. */
  forApp(raw: readonly string[], host: string, request: RequestDescription, verdict: Forward, identity: Identity | undefined): string[] {
    const hopByHop = namedInConnection(request.headers.connection);
    const withoutBody = verdict.headersOnly || verdict.loginFailure !== undefined;
    const headers = ['Host', host];
    for (let index = 0; index < raw.length; index += 2) {
      const name = raw[index]!;
      let value = raw[index + 1]!;
      const treatment = this.#treatmentOf(name);
      if (treatment === 'drop' || hopByHop?.includes(name.toLowerCase())) continue;
      if ((treatment === 'authorization' && verdict.dropAuthorization) || (treatment === 'aboutBody' && withoutBody)) continue;
      if (treatment === 'cookie' && (value = withoutCookies(value, this.ownCookies)) === '') continue;
      headers.push(name, value);
    }
    headers.push('X-Forwarded-For', request.clientAddress, 'X-Forwarded-Proto', request.secure ? 'https' : 'http', 'X-Forwarded-Host', request.host);
    if (identity) headers.push(...this.identityHeaders(identity));
    if (verdict.loginFailure !== undefined) headers.push('Shiro-Login-Failure', verdict.loginFailure);
    return headers;
  }

  identityHeaders(identity: Identity): readonly string[] {
    let headers = this.#ofIdentity.get(identity);
    if (!headers) {
      const roles = identity.roles.size > 0 ? [this.names.rolesHeader, Array.from(identity.roles, encodeForHeader).join(',')] : [];
      headers = [this.names.userHeader, encodeForHeader(identity.user), ...roles];
      this.#ofIdentity.set(identity, headers);
    }
    return headers;
  }

  #classify(name: string): Treatment {
    const folded = foldHeaderName(name);
    if (this.#reserved.has(folded) || HOP_BY_HOP.has(folded) || isProxysWord(folded) || folded === 'host' || folded === 'expect') return 'drop';
    if (folded === 'cookie' || folded === 'authorization') return folded;
    if (folded === 'content-length' && name.toLowerCase() !== folded) return 'drop';
    return folded.startsWith('content-') ? 'aboutBody' : 'pass';
  }
}
