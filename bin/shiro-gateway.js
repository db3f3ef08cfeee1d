#!/usr/bin/env node
import { main } from '../dist/cli/main.js';

process.exitCode = await main(process.argv.slice(2));
// A plug-in's timer or connection must not keep a finished command alive; the write lets the output drain first.
process.stdout.write('', () => process.stderr.write('', () => process.exit()));
