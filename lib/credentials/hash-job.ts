interface Input {
  readonly password: string;
  readonly salt: Uint8Array;
}

interface DigestJob extends Input {
  readonly scheme: 'digest';
  readonly algorithm: string;
  readonly iterations: number;
}

export interface Argon2Parameters {
  readonly variant: 'argon2d' | 'argon2i' | 'argon2id';
  readonly version: 16 | 19;
  readonly passes: number;
  readonly memoryKiB: number;
  readonly lanes: number;
  readonly outputBytes: number;
}

interface Argon2Job extends Input, Argon2Parameters {
  readonly scheme: 'argon2';
}

interface BcryptJob extends Input {
  readonly scheme: 'bcrypt';
  readonly cost: number;
}

/** What a worker is sent. It answers with bytes: the raw hash, or for bcrypt the whole crypt string. */
export type HashJob = DigestJob | Argon2Job | BcryptJob;
