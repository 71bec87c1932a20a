import type { IToken } from 'chevrotain';
import { positionAt, TwinscopeError, type ErrorKind, type Position } from '../../contract/error';

/** A range of a statement's text: offsets from 0, the end excluded. */
export interface TextRange {
  readonly start: number;
  readonly end: number;
}

export function rangeOfToken(token: IToken): TextRange {
  return { start: token.startOffset, end: token.startOffset + token.image.length };
}

export function positionOf(text: string, { start, end }: TextRange): Position {
  return positionAt(text, start, end - start);
}

/** An error that points at a part of the statement `text`. */
export function errorAt(text: string, span: TextRange, reason: string, kind: ErrorKind = 'invalid'): TwinscopeError {
  return new TwinscopeError(kind, reason, { position: positionOf(text, span) });
}

/** The offset of a position in its text. */
export function offsetOf(text: string, { line, column }: Position): number {
  let lineStart = 0;
  for (let at = 1; at < line; at++) lineStart = text.indexOf('\n', lineStart) + 1;
  return lineStart + column - 1;
}
