import { fileURLToPath } from 'node:url';
import { iniFile } from '../../test/support/files.js';
import { outputOf } from '../processes.js';
import { figure } from '../report.js';
import { lines, shiroIni } from '../shiro-ini.js';
import { PASSWORD } from '../traffic.js';

const USERS = 10_000;
const CHILD = fileURLToPath(new URL('../children/fill-sessions.js', import.meta.url));

export async function measure() {
  const config = iniFile(shiroIni({ users: lines(USERS, (n) => `user${n} = ${PASSWORD}, analyst`) }));
  const measures = [];
  for (const count of [100_000, 1_000_000]) {
    const value = Number(await outputOf('node', ['--expose-gc', CHILD, config, PASSWORD, String(USERS), String(count)]));
    console.log(`${figure(count)} sessions of ${figure(USERS)} users: ${figure(value)} B each`);
    measures.push({ name: `memory per session, at ${figure(count)}`, value, unit: 'B', digits: 0, must: 600, aim: 300 });
  }
  return measures;
}
