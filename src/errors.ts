export const ERROR_CODES = [
  'invalid_argument',
  'session_not_found',
  'session_exists',
  'wrong_state',
  'held_by_user',
  'adapter_missing',
  'adapter_failed',
  'build_failed',
  'launch_failed',
  'attach_failed',
  'invalid_location',
  'breakpoint_not_found',
  'stale_frame',
  'evaluation_failed',
  'blocked',
  'unsupported',
  'limit_exceeded',
  'timeout',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** A failure as callers see it, in JSON results and on the daemon's socket. */
export interface Failure {
  code: ErrorCode;
  cause: string;
  next: string;
}

/** An expected failure. Its message reads `code: cause. What to do next.` */
export class DebugError extends Error {
  readonly failure: Failure;

  constructor(code: ErrorCode, cause: string, next: string) {
    const failure = { code, cause: cause.trim(), next };
    super(describeFailure(failure));
    this.failure = failure;
  }

  get code(): ErrorCode {
    return this.failure.code;
  }
}

export function describeFailure({ code, cause, next }: Failure): string {
  if (cause.includes('\n')) return `${code}: ${cause}\n${next}`;
  return `${code}: ${cause}${/[.?!]$/.test(cause) ? '' : '.'} ${next}`;
}

export function toDebugError(error: unknown): DebugError {
  if (error instanceof DebugError) return error;
  return new DebugError(
    'adapter_failed',
    messageOf(error),
    'Try again, or restart_session; `dlv-mcp logs` has details.',
  );
}

/** The cause alone, for use inside another message. */
export function messageOf(error: unknown): string {
  if (error instanceof DebugError) return error.failure.cause;
  return error instanceof Error ? error.message : String(error);
}

export function errnoOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}
