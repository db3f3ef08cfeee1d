export type Awaitable<T> = T | Promise<T>;

/** `then` for what is mostly there at once, without the cost of a promise when it is. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}
