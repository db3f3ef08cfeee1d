import { ignored } from './properties.js';
import { defineClass } from './schema.js';
import type { ClassSpec, Kind } from './schema.js';

/** A Java class whose job the gateway does in its own way. */
export function standIn(
  names: readonly string[],
  as: Kind<null>,
  help: string,
  properties: readonly string[] = [],
): ClassSpec<null> {
  return defineClass({ names, kind: as, help, properties: ignored(properties), create: () => null });
}
