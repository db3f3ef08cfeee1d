import { BlockList, isIP } from 'node:net';
import { LRUCache } from 'lru-cache';
import { SettingError } from '../ini/schema.js';
import type { ValueProperty } from '../ini/schema.js';

/** A dual-stack socket reports IPv4 peers as `::ffff:a.b.c.d`. */
export function plainAddress(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice('::ffff:'.length) : address;
}

/** What one client can be taken to control: an IPv4 address, or a whole IPv6 /64. */
export function networkOf(address: string): string {
  const plain = plainAddress(address.toLowerCase()).replace(/%.*/, '');
  if (isIP(plain) !== 6) return plain;
  // The URL parser writes every address one way, with hex groups only.
  const [head = [], tail = []] = new URL(`http://[${plain}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return `${groups.slice(0, 4).join(':')}::/64`;
}

export class AddressSet {
  readonly isEmpty: boolean;
  readonly #ranges = new BlockList();
  // BlockList parses the address on every call.
  readonly #known = new LRUCache<string, boolean>({ max: 256 });

  constructor(ranges: readonly string[]) {
    this.isEmpty = ranges.length === 0;
    for (const range of ranges) {
      const [, address = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
      const version = isIP(address);
      const width = version === 4 ? 32 : 128;
      if (version === 0 || Number(bits ?? 0) > width) {
        throw new SettingError(
          `"${range}" is not an IP address or range`,
          'write addresses such as 10.0.0.5, 10.0.0.0/8 or fd00::/8',
        );
      }
      this.#ranges.addSubnet(address, Number(bits ?? width), version === 4 ? 'ipv4' : 'ipv6');
    }
  }

  has(address: string): boolean {
    if (this.isEmpty) return false;
    let found = this.#known.get(address);
    if (found === undefined) {
      found = isIP(address) !== 0 && this.#ranges.check(address, address.includes(':') ? 'ipv6' : 'ipv4');
      this.#known.set(address, found);
    }
    return found;
  }
}

export const LOOPBACK = new AddressSet(['127.0.0.0/8', '::1']);

export function addresses(help: string): ValueProperty<AddressSet> {
  return {
    form: 'value',
    type: 'addresses',
    help,
    default: new AddressSet([]),
    read: (value) =>
      new AddressSet(
        value
          .items()
          .flatMap((item) => item.split(/\s+/))
          .filter(Boolean),
      ),
  };
}
