import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { eventually } from './client.js';

export const ROOT = fileURLToPath(new URL('../../', import.meta.url));
export const BIN = `${ROOT}bin/shiro-gateway.js`;

/** Starts a program without the test runner's loaders, and collects what it prints. */
export function launch(program, args, { env, input = '', ...options } = {}) {
  const child = spawn(program, args, { env: { ...process.env, NODE_OPTIONS: '', ...env }, ...options });
  const run = { child, stdout: '', stderr: '' };
  child.stdout?.on('data', (chunk) => (run.stdout += chunk));
  child.stderr?.on('data', (chunk) => (run.stderr += chunk));
  child.stdin?.on('error', () => {}).end(input);
  run.ended = once(child, 'close').then(([code]) => Object.assign(run, { code }));
  run.stop = (signal = 'SIGKILL') => {
    child.kill(signal);
    return run.ended;
  };
  return run;
}

export function cli(args, options) {
  return launch(process.execPath, [BIN, ...args], options).ended;
}

/** The gateway as a process of its own, on a free port. */
export async function serve(t, args, { bin = BIN, ...options } = {}) {
  const run = launch(process.execPath, [bin, ...args, '--listen', '127.0.0.1:0'], options);
  t.teardown(() => run.stop());
  const listening = await eventually(() => {
    if (run.code !== undefined) throw new Error(`the gateway ended with ${run.code}: ${run.stderr}`);
    return /^\{.*"event":"listening".*\}$/m.exec(run.stdout);
  });
  return Object.assign(run, JSON.parse(listening[0]));
}
