import { readFileSync } from 'node:fs';
import t from 'tap';
import { launch, ROOT } from '../support/cli.js';

const { stdout } = await launch(process.execPath, [`${ROOT}scripts/reference.js`]).ended;
t.ok(readFileSync(`${ROOT}docs/reference.md`, 'utf8') === stdout, 'docs/reference.md is current; if not, run: npm run reference');
