import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import picomatch from 'picomatch';

/** How far above a file the root of its class path or web app is sought. */
const MOST_LEVELS = 5;
const CLASS_PATH_ROOTS = ['.', 'resources', 'classes'];

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

/** Only the file's name may have a wildcard. */
function filesAt(path: string): string[] {
  const [folder, name] = [dirname(path), basename(path)];
  if (!/[*?]/.test(name) || !existsSync(folder) || !statSync(folder).isDirectory()) return [path].filter(isFile);
  const fits = picomatch(name.replace(/[^\w*?.-]/g, '\\$&'));
  return readdirSync(folder)
    .filter((found) => fits(found))
    .sort()
    .map((found) => join(folder, found))
    .filter(isFile);
}

function candidates(location: string, from: string): string[] {
  const [, scheme, path = ''] = /^(?:(classpath\*?|[a-z]{2,}):)?(.*)$/s.exec(location.trim())!;
  const folder = dirname(from);
  if (scheme === 'file') return [isAbsolute(path) ? path : join(folder, path)];
  if (scheme !== undefined && !scheme.startsWith('classpath')) return [];
  const above = Array.from({ length: MOST_LEVELS + 1 }, (_, levels) => join(folder, '../'.repeat(levels)));
  return [
    ...above.flatMap((root) => CLASS_PATH_ROOTS.map((inner) => join(root, inner, path))),
    // People copy the files of several folders into one.
    join(folder, basename(path)),
  ];
}

/** The local files that a Spring location names, such as `classpath:spring/app-*.xml` in the file `from`. Never a URL. */
export function findResources(location: string, from: string): string[] {
  for (const path of candidates(location, from)) {
    const found = filesAt(path);
    if (found.length > 0) return found;
  }
  return [];
}
