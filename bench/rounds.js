export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function medianOf(samples, field) {
  return median(samples.map((sample) => sample[field]));
}

/** Dividing within each round cancels what the machine did to both sides. */
export function medianRatio(samples, baseline, field) {
  return median(samples.map((sample, round) => sample[field] / baseline[round][field]));
}

/** Gives each name's samples, one a round. Every other round runs backwards, so that drift favours nobody. */
export async function interleave(names, rounds, sample) {
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const name of round % 2 === 0 ? names : names.toReversed()) samples[name].push(await sample(name));
  }
  return samples;
}
