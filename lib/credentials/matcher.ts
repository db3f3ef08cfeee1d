import { kind } from '../ini/schema.js';

/** An account's password as its realm keeps it. */
export interface StoredPassword {
  readonly password: string;
  /** A salt that is kept apart from the hash. Text counts as UTF-8. */
  readonly salt?: Uint8Array | string;
}

export interface CredentialsMatcher {
  /** Whether the password that someone typed is the stored one. Only `true` admits. */
  matches(password: string, stored: StoredPassword): boolean | Promise<boolean>;
}

/** How well a stored value protects its password; `unusable` means that no password can ever match it. */
export type Strength = 'strong' | 'weak' | 'plain' | 'unusable';

export interface Matcher extends CredentialsMatcher {
  /** Rejects with UnavailableError when too many slow hashes are waiting. */
  matches(password: string, stored: StoredPassword): Promise<boolean>;
  /** Judges by the form alone, without hashing. */
  strength(stored: string): Strength;
  /** A value to store, which `matches` accepts along with the same `salt`. */
  hash(password: string, salt?: Uint8Array | string): Promise<string>;
}

export const matcherKind = kind<Matcher>('credentialsMatcher');
