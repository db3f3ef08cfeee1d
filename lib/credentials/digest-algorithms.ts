import { SettingError } from '../ini/schema.js';

export interface DigestAlgorithm {
  /** Java's name, which is the one that `$shiro1$` strings carry. */
  readonly name: string;
  readonly nodeName: string;
  readonly bytes: number;
}

const ALGORITHMS: readonly DigestAlgorithm[] = [
  { name: 'MD5', nodeName: 'md5', bytes: 16 },
  { name: 'SHA-1', nodeName: 'sha1', bytes: 20 },
  { name: 'SHA-224', nodeName: 'sha224', bytes: 28 },
  { name: 'SHA-256', nodeName: 'sha256', bytes: 32 },
  { name: 'SHA-384', nodeName: 'sha384', bytes: 48 },
  { name: 'SHA-512', nodeName: 'sha512', bytes: 64 },
  { name: 'SHA3-256', nodeName: 'sha3-256', bytes: 32 },
  { name: 'SHA3-384', nodeName: 'sha3-384', bytes: 48 },
  { name: 'SHA3-512', nodeName: 'sha3-512', bytes: 64 },
];

const BY_NAME = new Map(
  ALGORITHMS.flatMap(
    (each) =>
      [
        [each.name, each],
        [each.nodeName.toUpperCase(), each],
      ] as const,
  ),
);

/** Like Java, it ignores case and knows `SHA256` and `SHA` as well as `SHA-256` and `SHA-1`. */
export function findDigestAlgorithm(name: string): DigestAlgorithm | undefined {
  const upper = name.toUpperCase();
  return BY_NAME.get(upper === 'SHA' ? 'SHA-1' : upper);
}

export function parseDigestAlgorithm(name: string): DigestAlgorithm {
  const algorithm = findDigestAlgorithm(name);
  if (algorithm) return algorithm;
  throw new SettingError(
    'the hash algorithm is not supported',
    `choose one of ${ALGORITHMS.map((each) => each.name).join(', ')}`,
  );
}
