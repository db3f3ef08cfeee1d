const TICK = 50;

/** A time-out that is nearly free to start, restart and stop, where one of Node's timers for each request costs a few percent. */
export class Countdown {
  static readonly #running: Countdown[] = [];
  static #clock?: NodeJS.Timeout;
  #position = -1;
  #length = 0;
  #left = 0;

  constructor(private readonly owner: { timedOut(): void }) {}

  /** Runs out after `milliseconds`, or a little later; never, for 0. */
  start(milliseconds: number): void {
    if (milliseconds === 0) return this.stop();
    this.#left = this.#length = Math.ceil(milliseconds / TICK) + 1;
    if (this.#position < 0) this.#position = Countdown.#running.push(this) - 1;
    Countdown.#clock ??= setInterval(() => Countdown.#tick(), TICK).unref();
  }

  restart(): void {
    this.#left = this.#length;
  }

  stop(): void {
    if (this.#position < 0) return;
    const last = Countdown.#running.pop()!;
    if (last !== this) Countdown.#running[(last.#position = this.#position)] = last;
    this.#position = -1;
  }

  static #tick(): void {
    for (const countdown of this.#running.filter((running) => --running.#left <= 0)) countdown.owner.timedOut();
    if (this.#running.length > 0) return;
    clearInterval(this.#clock);
    this.#clock = undefined;
  }
}
