import { closeSync, openSync } from 'node:fs';
import { availableParallelism, constants } from 'node:os';
import { join } from 'node:path';
import { launch } from '../test/support/cli.js';
import { eventually } from '../test/support/client.js';
import { scratchFolder } from '../test/support/files.js';
import { accepts, freePort } from '../test/support/ports.js';
import { findProgram } from '../test/support/programs.js';

export const PROXY_CORE = '0';
export const LOAD_CORE = '1';
export const BOTH_CORES = '0,1';

const DEBIAN_PACKAGES = { taskset: 'util-linux' };
const running = new Set();

// First among the listeners, so that servers are gone before their folders are.
process.prependListener('exit', () => running.forEach(({ child }) => child.kill('SIGKILL')));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(128 + constants.signals[signal]));

export function requirePrograms(names) {
  const missing = [...new Set(names)].filter((name) => !findProgram(name));
  const packages = missing.map((name) => DEBIAN_PACKAGES[name] ?? name).join(' ');
  if (missing.length > 0) throw new Error(`not installed: ${missing.join(', ')}; on Debian, run: apt-get install ${packages}`);
  if (names.includes('taskset') && availableParallelism() < 2) throw new Error('this needs cores 0 and 1, and has only one core');
}

/** taskset replaces itself with the program, so the child's pid is the program's. */
export function start(program, args, { cores, ...options } = {}) {
  const path = program === 'node' ? process.execPath : findProgram(program);
  const run = cores ? launch(findProgram('taskset'), ['-c', cores, path, ...args], options) : launch(path, args, options);
  running.add(run);
  run.child.on('close', () => running.delete(run));
  return run;
}

export async function outputOf(program, args, options) {
  const { code, stdout, stderr } = await start(program, args, options).ended;
  if (code !== 0) throw new Error(`${program} ended with ${code}: ${stderr}${stdout}`);
  return stdout;
}

export async function stopAll() {
  await Promise.all([...running].map((run) => run.stop()));
}

/** Runs a server in a folder of its own, with stdout going to a file there. `prepare({ port, folder })` gives `{ args, env }`. */
export async function startServer(program, cores, prepare) {
  const [port, folder] = [await freePort(), scratchFolder()];
  const { args, env } = prepare({ port, folder });
  const stdout = openSync(join(folder, 'stdout.log'), 'w');
  const run = start(program, args, { cores, env, cwd: folder, stdio: ['ignore', stdout, 'pipe'] });
  closeSync(stdout);
  await eventually(() => {
    if (run.code !== undefined) throw new Error(`${program} ended with ${run.code} before it listened: ${run.stderr}`);
    return accepts(port);
  });
  return { url: `http://127.0.0.1:${port}`, port, pid: run.child.pid, run };
}
