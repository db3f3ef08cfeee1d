import { readFileSync } from 'node:fs';

/** The answers recorded from Apache Shiro. */
export function recorded(name) {
  return JSON.parse(readFileSync(new URL(`../fixtures/${name}.json`, import.meta.url), 'utf8'));
}
