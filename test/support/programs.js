import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** The full path of a program, from PATH or the usual homes of servers. */
export function findProgram(name, folders = []) {
  return [...process.env.PATH.split(delimiter), '/usr/sbin', ...folders].map((folder) => join(folder, name)).find(existsSync);
}

/** Options for a test that needs a program: it skips where that is missing, except under CI, where it fails. */
export function needs(name, folders) {
  if (findProgram(name, folders)) return {};
  if (process.env.CI) throw new Error(`${name} is not installed, and CI may not skip`);
  return { skip: `${name} is not installed` };
}
