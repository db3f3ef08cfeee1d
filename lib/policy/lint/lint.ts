import type { Diagnostics } from '../../ini/diagnostics.js';
import type { IniFile } from '../../ini/sections.js';
import type { Roster } from '../../realms/roster.js';
import type { MainObjects } from '../objects.js';
import type { Policy } from '../policy.js';

export interface Linted {
  readonly policy: Omit<Policy, 'diagnostics'>;
  readonly ini: IniFile;
  readonly roster: Roster;
  readonly objects: MainObjects;
}

/** Warns of what is valid, yet probably not meant. */
export function lint(linted: Linted, diagnostics: Diagnostics): void {
  void [linted, diagnostics];
}
