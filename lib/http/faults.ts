import { UnavailableError } from './unavailable.js';

/** An error's class, code and the place that threw it: enough to find the fault, and no data. */
export function describeFault(error: unknown): string {
  if (!(error instanceof Error)) return 'it threw something that is not an Error';
  const { code } = error as { code?: unknown };
  if (typeof code === 'string' || typeof code === 'number') return `${error.constructor.name} ${code}`;
  const frames = error.stack?.slice(error.stack.indexOf(error.message) + error.message.length);
  return `${error.constructor.name} ${/^\s+(at .*)$/m.exec(frames ?? '')?.[1] ?? ''}`.trim();
}

/** An error's own message is logged only where it was written for that. */
export function loggableMessage(error: unknown): string {
  return error instanceof UnavailableError ? error.message : describeFault(error);
}
