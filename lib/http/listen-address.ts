import type { AddressInfo } from 'node:net';
import { SettingError } from '../ini/schema.js';

export interface ListenAddress {
  readonly host: string;
  readonly port: number;
}

/** A port alone stays on loopback; `:PORT` is every address. */
export function parseListenAddress(written: string): ListenAddress {
  const [, bracketed, name, port] = /^(?:\[([\da-f:.]+)\]:|([\w.-]*):)?(\d{1,5})$/i.exec(written) ?? [];
  if (port === undefined || Number(port) > 65_535) {
    throw new SettingError(
      'this is not an address to listen on',
      'write HOST:PORT, such as 127.0.0.1:8000, 0.0.0.0:8000 or [::]:8000',
    );
  }
  return { host: bracketed ?? (name === '' ? '0.0.0.0' : (name ?? '127.0.0.1')), port: Number(port) };
}

export function authorityOf({ address, port }: Pick<AddressInfo, 'address' | 'port'>): string {
  return `${address.includes(':') ? `[${address}]` : address}:${port}`;
}
