/** Why something failed. Each protocol maps these to its own names and statuses, in one place. */
export type ErrorKind =
  /** The request, statement or file is wrong. */
  | 'invalid'
  /** A valid statement failed while it ran, as on a division by zero. */
  | 'execution'
  | 'notFound'
  | 'conflict'
  /** An operation or feature of AWS that Twinscope lacks. */
  | 'unsupported'
  | 'unauthenticated'
  | 'forbidden'
  /** The input or the result is past a limit; the same request will fail again. */
  | 'limit'
  /** Too much is going on; the same request may pass later. */
  | 'busy'
  | 'timeout'
  | 'cancelled'
  | 'connectorFailure'
  | 'connectorTimeout'
  /** The disk, the data folder or the backend cannot be used. */
  | 'unavailable'
  | 'internal';

/** A place in a statement or a file. Line and column count from 1. */
export interface Position {
  readonly line: number;
  readonly column: number;
  /** How many characters an editor should underline. */
  readonly length?: number;
}

export interface ErrorOptions {
  readonly position?: Position;
  readonly cause?: unknown;
}

/** The one error type. Its message says what is wrong, where, and what to do. */
export class TwinscopeError extends Error {
  override readonly name = 'TwinscopeError';
  readonly position?: Position;

  constructor(
    readonly kind: ErrorKind,
    /** The message without its position. */
    readonly reason: string,
    { position, cause }: ErrorOptions = {},
  ) {
    super(position ? `line ${position.line}:${position.column}: ${reason}` : reason, { cause });
    this.position = position;
  }
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** Anything thrown that is not a `TwinscopeError` is a fault of ours. */
export function asTwinscopeError(error: unknown): TwinscopeError {
  if (error instanceof TwinscopeError) return error;
  return new TwinscopeError('internal', `internal error: ${messageOf(error)}`, { cause: error });
}

/** The line and column of a 0-based offset into a text. */
export function positionAt(text: string, offset: number, length?: number): Position {
  let line = 1;
  let lineStart = 0;
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) {
    line++;
    lineStart = at + 1;
  }
  return { line, column: offset - lineStart + 1, length };
}

const statuses: Readonly<Record<ErrorKind, number>> = {
  invalid: 400,
  execution: 400,
  notFound: 404,
  conflict: 409,
  unsupported: 400,
  unauthenticated: 401,
  forbidden: 403,
  limit: 413,
  busy: 429,
  timeout: 504,
  cancelled: 499,
  connectorFailure: 502,
  connectorTimeout: 504,
  unavailable: 503,
  internal: 500,
};

/** The HTTP status of an error on Twinscope's own routes, and in a query's result. */
export function statusOf(error: TwinscopeError): number {
  return statuses[error.kind];
}

/** The body of a failed call to one of Twinscope's own routes. */
export interface ErrorBody {
  readonly kind: ErrorKind;
  readonly message: string;
  readonly position?: Position;
}
