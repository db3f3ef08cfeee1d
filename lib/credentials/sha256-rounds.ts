/** The first 32 bits of the fractional part of a root of each of the first primes (FIPS 180-4, 4.2.2 and 5.3.3). */
function rootFractions(count: number, root: (prime: number) => number): Int32Array {
  const primes: number[] = [];
  for (let candidate = 2; primes.length < count; candidate++) {
    if (primes.every((prime) => candidate % prime)) primes.push(candidate);
  }
  return Int32Array.from(primes, (prime) => (root(prime) % 1) * 2 ** 32);
}

const K = rootFractions(64, Math.cbrt);
const INITIAL = rootFractions(8, Math.sqrt);
const W = new Int32Array(64);

/** Replaces the digest in W[0..7] by its own digest. W[8..15] hold the padding of a 32-byte message. */
function rehash(): void {
  for (let t = 16; t < 64; t++) {
    const x = W[t - 15]!;
    const y = W[t - 2]!;
    const sigma0 = ((x >>> 7) | (x << 25)) ^ ((x >>> 18) | (x << 14)) ^ (x >>> 3);
    const sigma1 = ((y >>> 17) | (y << 15)) ^ ((y >>> 19) | (y << 13)) ^ (y >>> 10);
    W[t] = (W[t - 16]! + sigma0 + W[t - 7]! + sigma1) | 0;
  }
  let a = INITIAL[0]!,
    b = INITIAL[1]!,
    c = INITIAL[2]!,
    d = INITIAL[3]!;
  let e = INITIAL[4]!,
    f = INITIAL[5]!,
    g = INITIAL[6]!,
    h = INITIAL[7]!;
  for (let t = 0; t < 64; t++) {
    const sum1 = ((e >>> 6) | (e << 26)) ^ ((e >>> 11) | (e << 21)) ^ ((e >>> 25) | (e << 7));
    const sum0 = ((a >>> 2) | (a << 30)) ^ ((a >>> 13) | (a << 19)) ^ ((a >>> 22) | (a << 10));
    const t1 = (h + K[t]! + W[t]! + (g ^ (e & (f ^ g))) + sum1) | 0;
    const t2 = (sum0 + ((a & b) | (c & (a | b)))) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + t1) | 0;
    d = c;
    c = b;
    b = a;
    a = (t1 + t2) | 0;
  }
  W[0] = INITIAL[0]! + a;
  W[1] = INITIAL[1]! + b;
  W[2] = INITIAL[2]! + c;
  W[3] = INITIAL[3]! + d;
  W[4] = INITIAL[4]! + e;
  W[5] = INITIAL[5]! + f;
  W[6] = INITIAL[6]! + g;
  W[7] = INITIAL[7]! + h;
}

/** Applies SHA-256 to a digest `rounds` times. Each round is one fixed block, which costs less than a call into node:crypto. */
export function sha256Rounds(digest: Buffer, rounds: number): Buffer {
  for (let word = 0; word < 8; word++) W[word] = digest.readInt32BE(4 * word);
  W.set([1 << 31, 0, 0, 0, 0, 0, 0, 256], 8);
  for (let round = 0; round < rounds; round++) rehash();
  const result = Buffer.alloc(32);
  for (let word = 0; word < 8; word++) result.writeInt32BE(W[word]!, 4 * word);
  return result;
}
