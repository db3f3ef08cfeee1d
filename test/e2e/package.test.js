import { cpSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { launch, ROOT, serve } from '../support/cli.js';
import { Visitor } from '../support/client.js';
import { scratchFolder } from '../support/files.js';
import { serveApp } from '../support/gateway.js';
import { needs } from '../support/programs.js';

async function run(cwd, program, ...args) {
  const { code, stdout, stderr } = await launch(program, args, { cwd }).ended;
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}: ${stderr}`);
  return stdout.trim();
}

async function installAndUse(t, spec) {
  const folder = scratchFolder({ 'package.json': '{}' });
  await run(folder, 'npm', 'install', '--prefer-offline', spec);
  const config = join(folder, 'node_modules/shiro-gateway/shiro.ini.example');
  const bin = join(folder, 'node_modules/.bin/shiro-gateway');
  const visitor = new Visitor((await serve(t, ['--config', config, '--upstream', await serveApp(t)], { bin, cwd: folder })).url);
  t.equal((await visitor.send('/login')).status, 200);
  await visitor.logIn('bob', 'bob-example', {}, '/login');
  t.equal(await visitor.seenAs('/reports/'), 'bob');
}

/** The sources without dist/, so that packing must build, and cannot disturb the other tests. */
function copyOfSources() {
  const copy = scratchFolder();
  cpSync(ROOT, copy, { recursive: true, filter: (path) => !/^(node_modules|dist|\.git|\.tap)$/.test(path.slice(ROOT.length)) });
  return copy;
}

await t.test('installed from a tarball', async (t) => {
  const copy = copyOfSources();
  await run(copy, 'ln', '-s', join(ROOT, 'node_modules'));
  const tarball = (await run(copy, 'npm', 'pack', '--silent')).split('\n').at(-1);
  await installAndUse(t, join(copy, tarball));
});

await t.test('installed from a git URL', needs('git'), async (t) => {
  const copy = copyOfSources();
  await run(copy, 'git', 'init', '-q');
  await run(copy, 'git', 'add', '.');
  await run(copy, 'git', '-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-qm', 'test');
  await installAndUse(t, `git+file://${copy}`);
});
