let waiting: (() => void)[] = [];

function flush(): void {
  const writes = waiting;
  waiting = [];
  for (const write of writes) write();
}

/** Runs `write` at the end of this turn of the event loop. Writes made together wake their readers once, not once each. */
export function inBatch(write: () => void): void {
  if (waiting.push(write) === 1) setImmediate(flush);
}
