import type { Snapshot } from '../log/metrics.js';
import type { ConfigSource } from '../policy/source.js';

/** A worker is given the file's text, so that a replacement runs the policy in force even while the file on disk is broken. */
export type Order =
  | { readonly type: 'start'; readonly source: ConfigSource; readonly text: string; readonly fallbackKey: string }
  | { readonly type: 'measure' }
  | { readonly type: 'follow'; readonly text: string };

export type Report =
  | { readonly type: 'waiting' }
  | { readonly type: 'listening'; readonly url: string; readonly tlsUrl: string | undefined }
  | { readonly type: 'followed' }
  | { readonly type: 'measured'; readonly metrics: Snapshot }
  | { readonly type: 'failed'; readonly message: string; readonly code?: string; readonly syscall?: string };
