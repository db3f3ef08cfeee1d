import type { ClassSpec } from '../../ini/schema.js';

export const ldapClasses: readonly ClassSpec<unknown>[] = [];
