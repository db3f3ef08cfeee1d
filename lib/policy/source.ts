import type { Diagnostics } from '../ini/diagnostics.js';
import type { Entry } from '../ini/parse.js';

export interface ConfigSource {
  /** The path of the INI file. */
  readonly config: string;
  /** `KEY=VALUE` lines that replace or follow those of [main]. */
  readonly set?: readonly string[];
  /** These two win over the file and over `set`. */
  readonly upstream?: string;
  readonly listen?: string;
  /** For a file that is not UTF-8 and has no byte-order mark. */
  readonly encoding?: string;
  /** What `${VAR}` reads; process.env unless given. */
  readonly env?: NodeJS.ProcessEnv;
}

/** An override takes the place of the line with its key, because order matters in [main]; a new key goes last. */
export function withOverrides(main: readonly Entry[], source: ConfigSource, diagnostics: Diagnostics): Entry[] {
  const entries = [...main];
  const override = (file: string, key: string, value: string): void => {
    const entry = { key, value, file, line: 0, lastLine: 0 };
    const position = entries.findLastIndex((existing) => existing.key === key);
    entries[position < 0 ? entries.length : position] = entry;
  };
  for (const line of source.set ?? []) {
    const [, key, value] = /^\s*([^\s=]+)\s*=\s*(\S.*?)\s*$/s.exec(line) ?? [];
    if (key === undefined || value === undefined) {
      diagnostics.error(
        { file: '--set', line: 0 },
        'a setting lacks its key or its value',
        'write --set KEY=VALUE; the value null restores a default',
      );
    } else {
      override('--set', key, value);
    }
  }
  if (source.upstream) override('--upstream', 'gateway.upstream', source.upstream);
  if (source.listen) override('--listen', 'gateway.listen', source.listen);
  return entries;
}
