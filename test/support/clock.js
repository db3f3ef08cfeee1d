/** Gives a function that moves the wall clock ahead, for the rest of a test. Such tests must not run side by side. */
export function clock(t) {
  const realNow = Date.now;
  let ahead = 0;
  Date.now = () => realNow() + ahead;
  t.teardown(() => (Date.now = realNow));
  return (milliseconds) => (ahead += milliseconds);
}
