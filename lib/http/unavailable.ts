/** Something the gateway depends on cannot answer now. It becomes a 503, and never counts as a wrong password. */
export class UnavailableError extends Error {
  /** `message` goes to the log, so it holds no secret. */
  constructor(
    message: string,
    readonly retryAfterSeconds = 5,
  ) {
    super(message);
  }
}
