import { SettingError } from '../ini/schema.js';

export interface UpstreamAddress {
  /** Scheme, host and port; http://localhost for a Unix socket. */
  readonly url: URL;
  readonly socketPath?: string;
}

export function parseUpstream(written: string): UpstreamAddress {
  const socketPath = /^unix:(?:\/\/)?(\/.+)$/.exec(written)?.[1];
  if (socketPath) return { url: new URL('http://localhost'), socketPath };
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new SettingError("this is not an app's address", 'write a URL such as http://127.0.0.1:8080, or unix:/run/app.sock');
  }
  if (url.username || url.password) throw new SettingError('the address has a user name or password', 'remove it');
  if (url.pathname !== '/' || url.search || url.hash) {
    throw new SettingError(
      'the address has a path, but paths reach the app unchanged',
      'remove it; if the app lives under a prefix, set gateway.contextPath',
    );
  }
  return { url };
}
