import { isLocalPath } from '../http/navigation.js';
import { flag, ignored, optional, parsed } from '../ini/properties.js';
import { SettingError } from '../ini/schema.js';
import type { ValueProperty } from '../ini/schema.js';

/** A path within the app, or a full URL; the result is fit for a Location header. */
export function parseUrl(written: string): string {
  if (/^["']/.test(written)) throw new SettingError('quotes would be part of the URL', 'remove them');
  const escaped = written.replace(/[^!-~]+/gu, encodeURIComponent);
  if (/^https?:\/\//i.test(escaped) && URL.canParse(escaped)) return escaped;
  const path = escaped[0] === '/' ? escaped : `/${escaped}`;
  if (isLocalPath(path) && !/^\w+:/.test(escaped)) return path;
  throw new SettingError('this is not a URL', 'write a path such as /login, or a URL that starts with https://');
}

export function url(help: string, initial: string): ValueProperty<string> {
  return parsed('URL', help, initial, parseUrl);
}

export function optionalUrl(help: string): ValueProperty<string | undefined> {
  return optional('URL', help, (value) => parseUrl(value.text()));
}

export const filterProperties = {
  enabled: flag('When false, the filter lets every request pass.', true),
  ...ignored(['name', 'filterOncePerRequest', 'filterConfig', 'servletContext']),
};

export const loginProperties = {
  ...filterProperties,
  loginUrl: optionalUrl('Where to log in. Unless set: shiro.loginUrl, then authc.loginUrl, then /login.jsp.'),
};

export const authorizationProperties = {
  ...loginProperties,
  unauthorizedUrl: optionalUrl('Where a user who is refused is sent, in place of a 403.'),
};

/** For filters that descend from Shiro's AuthorizationFilter, yet judge only the connection. */
export const connectionProperties = {
  ...filterProperties,
  loginUrl: optionalUrl('Unused: this filter sends nobody to log in.'),
  unauthorizedUrl: optionalUrl('Unused: this filter answers by itself.'),
};
