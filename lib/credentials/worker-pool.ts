import { Worker } from 'node:worker_threads';
import { UnavailableError } from '../http/unavailable.js';

interface Task<Job, Result> {
  readonly job: Job;
  resolve(result: Result): void;
  reject(error: Error): void;
}

/** Threads that start on demand and answer each message with one message. Idle ones do not keep the process alive. */
export class WorkerPool<Job, Result> {
  private readonly idle = new Set<Worker>();
  private readonly busy = new Map<Worker, Task<Job, Result>>();
  private readonly waiting: Task<Job, Result>[] = [];

  constructor(
    private readonly script: URL,
    private readonly limits: { readonly workers: number; readonly waiting: number },
  ) {}

  run(job: Job): Promise<Result> {
    if (this.waiting.length >= this.limits.waiting) {
      return Promise.reject(new UnavailableError(`${this.waiting.length} password hashes are already waiting`));
    }
    return new Promise((resolve, reject) => {
      this.waiting.push({ job, resolve, reject });
      this.dispatch();
    });
  }

  private dispatch(): void {
    while (this.busy.size < this.limits.workers) {
      const task = this.waiting.shift();
      if (!task) return;
      try {
        const [worker = this.start()] = this.idle;
        worker.postMessage(task.job);
        worker.ref();
        this.idle.delete(worker);
        this.busy.set(worker, task);
      } catch (error) {
        task.reject(failure(error));
      }
    }
  }

  private start(): Worker {
    // Some of the parent's flags, such as --input-type, would stop a worker from loading.
    const worker = new Worker(this.script, { execArgv: [] });
    worker.on('message', (result: Result) => this.finish(worker, result));
    worker.on('error', (error) => this.discard(worker, error));
    worker.on('exit', () => this.discard(worker));
    return worker;
  }

  private finish(worker: Worker, result: Result): void {
    const task = this.busy.get(worker);
    if (!task) return;
    task.resolve(result);
    this.busy.delete(worker);
    this.idle.add(worker);
    worker.unref();
    this.dispatch();
  }

  private discard(worker: Worker, error?: unknown): void {
    this.busy.get(worker)?.reject(failure(error));
    this.busy.delete(worker);
    this.idle.delete(worker);
    this.dispatch();
  }
}

/** Names the error by its code alone, since a library's message might quote the input. */
function failure(error: unknown): UnavailableError {
  const cause = error instanceof Error ? ((error as NodeJS.ErrnoException).code ?? error.name) : 'it exited';
  return new UnavailableError(`a password hashing thread failed (${cause})`);
}
