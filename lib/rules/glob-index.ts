import { segmentTest } from './segment.js';
import type { SegmentTest } from './segment.js';

interface Glob<T> {
  readonly test: SegmentTest;
  readonly value: T;
}

/** Globs filed under the literal text that they start with, or else end with. */
class Shelf<T> {
  readonly byText = new Map<string, Glob<T>[]>();
  readonly lengths: number[] = [];

  add(text: string, glob: Glob<T>): void {
    if (!this.lengths.includes(text.length)) this.lengths.push(text.length);
    if (!this.byText.get(text)?.push(glob)) this.byText.set(text, [glob]);
  }
}

/** Many segment globs, of which a segment is tested only against those whose literal start or end it has. */
export class GlobIndex<T> {
  readonly #values = new Map<string, T>();
  readonly #starts = new Shelf<T>();
  #ends?: Shelf<T>;

  obtain(pattern: string, make: () => T): T {
    if (!this.#values.has(pattern)) {
      const glob = { test: segmentTest(pattern), value: make() };
      const pieces = pattern.split(/[*?]/);
      const [start, end] = [pieces[0]!, pieces.at(-1)!];
      // Between a start and an end that are both there, the one with fewer globs so far tells more.
      const crowd = (shelf: Shelf<T> | undefined, text: string): number => (text === '' ? Infinity : (shelf?.byText.get(text)?.length ?? 0));
      if (crowd(this.#ends, end) < crowd(this.#starts, start)) (this.#ends ??= new Shelf()).add(end, glob);
      else this.#starts.add(start, glob);
      this.#values.set(pattern, glob.value);
    }
    return this.#values.get(pattern)!;
  }

  forEachMatch(segment: string, found: (value: T) => void): void {
    const tryAll = (globs: Glob<T>[] | undefined): void => globs?.forEach(({ test, value }) => test(segment) && found(value));
    for (const length of this.#starts.lengths) tryAll(this.#starts.byText.get(segment.slice(0, length)));
    if (this.#ends) for (const length of this.#ends.lengths) tryAll(this.#ends.byText.get(segment.slice(-length)));
  }
}
