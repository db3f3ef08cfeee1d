/** What each file in this folder exports as `command`. */
export interface Command {
  /** Printed for `--help`: usage, options and examples. */
  readonly help: string;
  /** Resolves to the exit code: 0 fine, 1 failed. */
  run(args: string[]): Promise<number>;
}

/** Bad usage: the message goes to stderr and the exit code is 2. */
export class UsageError extends Error {}
