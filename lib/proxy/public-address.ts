import { cookieDomainOf } from '../http/cookies.js';
import { publicOrigin } from '../http/request.js';
import type { Origin } from '../http/request.js';

const LOOPBACK_NAMES = ['localhost', '127.0.0.1', '[::1]'];

function namesHost(hostname: string, upstream: URL): boolean {
  return hostname === upstream.hostname || (LOOPBACK_NAMES.includes(hostname) && LOOPBACK_NAMES.includes(upstream.hostname));
}

const portOf = ({ port, protocol }: URL): string => port || (protocol === 'https:' ? '443' : '80');

/** Points a URL that names the upstream at the public address. The rest of it keeps its bytes. */
export function publicLocation(location: string, upstream: URL, origin: Origin): string {
  const [, scheme = upstream.protocol, authority, rest] = /^(https?:)?\/\/([^/?#@\\]+)([/?#].*)?$/is.exec(location) ?? [];
  if (authority === undefined || !URL.canParse(`${scheme}//${authority}`)) return location;
  const url = new URL(`${scheme}//${authority}`);
  // An app that knows nothing of the TLS in front of it joins the client's Host to its own scheme.
  const echoesHost = origin.secure && url.protocol === 'http:' && authority.toLowerCase() === origin.host.toLowerCase();
  return echoesHost || (namesHost(url.hostname, upstream) && portOf(url) === portOf(upstream))
    ? publicOrigin(origin) + (rest ?? '')
    : location;
}

export function publicCookie(setCookie: string, upstream: URL, origin: Origin): string {
  return setCookie.replace(/(;\s*domain\s*=\s*)\.?([^;\s]*)/gi, (attribute, start: string, domain: string) => {
    if (!namesHost(domain.toLowerCase(), upstream)) return attribute;
    const publicDomain = cookieDomainOf(origin.host);
    return publicDomain === undefined ? '' : start + publicDomain;
  });
}
