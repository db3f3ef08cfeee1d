// Raw headers are names and values in turn, which keeps their case, order and repeats.

export function pairsOf(headers: readonly string[]): [name: string, value: string][] {
  return Array.from({ length: headers.length / 2 }, (_, index) => [headers[2 * index]!, headers[2 * index + 1]!]);
}

export function withoutHeaders(headers: readonly string[], lowerCaseNames: readonly string[]): string[] {
  return pairsOf(headers)
    .filter(([name]) => !lowerCaseNames.includes(name.toLowerCase()))
    .flat();
}

export function valueIn(headers: readonly string[], lowerCaseName: string): string | undefined {
  for (let index = 0; index < headers.length; index += 2) {
    const name = headers[index]!;
    if (name.length === lowerCaseName.length && name.toLowerCase() === lowerCaseName) return headers[index + 1];
  }
  return undefined;
}

const MOST_REMEMBERED_NAMES = 1000;

/** Remembers what `classify` says of each header name, since the same few come in every message. */
export function byName<T extends string>(classify: (name: string) => T): (name: string) => T {
  const known = new Map<string, T>();
  return (name) => {
    let found = known.get(name);
    if (found === undefined) {
      if (known.size >= MOST_REMEMBERED_NAMES) known.clear();
      known.set(name, (found = classify(name)));
    }
    return found;
  };
}
