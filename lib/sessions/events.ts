/** Something that happened to a login or a session. It holds no secret. */
export interface SecurityEvent {
  readonly type: 'login' | 'loginFailure' | 'logout';
  readonly user?: string;
  /** The client's address, where a request caused it. */
  readonly address?: string;
  readonly reason?: string;
}

export type Emit = (event: SecurityEvent) => void;
