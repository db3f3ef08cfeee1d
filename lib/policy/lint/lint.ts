import type { Diagnostics } from '../../ini/diagnostics.js';
import { lintChains } from './chains.js';
import { lintGrants } from './grants.js';
import type { Linted } from './linted.js';
import { lintLoops } from './loops.js';
import { lintPasswords } from './passwords.js';
import { lintPatterns } from './patterns.js';
import { lintWiring } from './wiring.js';

/** Warns of what is valid, yet probably not meant. */
export function lint(linted: Linted, diagnostics: Diagnostics): void {
  for (const part of [lintPatterns, lintChains, lintGrants, lintLoops, lintPasswords, lintWiring]) part(linted, diagnostics);
}
