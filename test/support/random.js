/** A seeded generator (a 32-bit linear congruence), so that a failing property test fails the same way again. */
export function seeded(seed) {
  let state = seed;
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
  const pick = (choices) => choices[below(choices.length)];
  const several = (most, make) => Array.from({ length: below(most + 1) }, make);
  const text = (pieces, most) => several(most, () => pick(pieces)).join('');
  return { below, pick, several, text };
}
