import type { ClassSpec } from '../../ini/schema.js';

export const sqlClasses: readonly ClassSpec<unknown>[] = [];
