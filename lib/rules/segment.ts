import picomatch from 'picomatch';

export type SegmentTest = (segment: string) => boolean;

function pieceAt(piece: string, segment: string, at: number): boolean {
  for (let index = 0; index < piece.length; index++) {
    if (piece[index] !== '?' && piece[index] !== segment[at + index]) return false;
  }
  return true;
}

/** Takes each piece between stars at its first fit, which is never wrong and so never backtracks. */
function scanner(pattern: string): SegmentTest {
  const pieces = pattern.split('*');
  const first = pieces.shift()!;
  const last = pieces.pop();
  return (segment) => {
    if (last === undefined) return segment.length === first.length && pieceAt(first, segment, 0);
    const end = segment.length - last.length;
    if (end < first.length || !pieceAt(first, segment, 0) || !pieceAt(last, segment, end)) return false;
    let at = first.length;
    for (const piece of pieces) {
      while (at + piece.length <= end && !pieceAt(piece, segment, at)) at++;
      at += piece.length;
    }
    return at <= end;
  };
}

/** `*` and `?` within one path segment; every other character stands for itself. */
export function segmentTest(pattern: string): SegmentTest {
  if (pattern === '*') return () => true;
  // picomatch backtracks on several stars, and gives brackets, quotes and the like meanings of its own.
  if (!/^[\w.?-]*\*?[\w.?-]*$/.test(pattern)) return scanner(pattern);
  let expression: RegExp | undefined;
  // The letter in front keeps picomatch's rules for dot files and empty names out of it.
  return (segment) =>
    (expression ??= picomatch.makeRe(`x${pattern}`, { dot: true, flags: 's', fastpaths: false })).test(`x${segment}`);
}
