import { UnavailableError } from './unavailable.js';

export type Awaitable<T> = T | Promise<T>;

/** `then` for what is mostly there at once, without the cost of a promise when it is. */
export function andThen<T, U>(value: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/**
 * Calls something outside the gateway. A throw, a rejection or no answer in time all become an UnavailableError
 * that names `what`. Of the cause it keeps only the name and code, since a message may quote a password.
 */
export async function withinTime<T>(what: string, milliseconds: number, call: () => Awaitable<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  try {
    const result = call();
    if (typeof (result as Partial<Promise<T>> | undefined)?.then !== 'function') return await result;
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => reject(new UnavailableError(`${what} gave no answer in ${milliseconds} ms`)), milliseconds);
    });
    return await Promise.race([result, deadline]);
  } catch (error) {
    throw error instanceof UnavailableError ? error : new UnavailableError(`${what} failed: ${describeFault(error)}`);
  } finally {
    clearTimeout(timer);
  }
}

/** An error's class, code and the place that threw it: enough to find the fault, and no data. */
export function describeFault(error: unknown): string {
  if (!(error instanceof Error)) return 'it threw something that is not an Error';
  const { code } = error as { code?: unknown };
  if (typeof code === 'string' || typeof code === 'number') return `${error.constructor.name} ${code}`;
  const frames = error.stack?.slice(error.stack.indexOf(error.message) + error.message.length);
  return `${error.constructor.name} ${/^\s+(at .*)$/m.exec(frames ?? '')?.[1] ?? ''}`.trim();
}
