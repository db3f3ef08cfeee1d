import type { Awaitable } from './awaitable.js';
import { describeFault } from './faults.js';
import { UnavailableError } from './unavailable.js';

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
