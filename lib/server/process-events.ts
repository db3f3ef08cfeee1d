import { describeFault } from '../http/faults.js';

/** Resolves at the first SIGTERM or SIGINT. Further ones do nothing, since a group's signal may come twice. */
export function stopSignal(): Promise<void> {
  return new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
}

/** A plug-in can throw from a timer or an event of its own, where no caller can catch it. That admits nobody. */
export function surviveStrayErrors(): void {
  process.on('uncaughtException', (error) => console.error(`shiro-gateway: uncaught ${describeFault(error)}`));
}
