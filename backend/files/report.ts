import type { ErrorBody } from '../contract/error';
import type { ColumnInterpretation } from './options';

/** How a column, or a measure of a long file, was read. */
export interface ColumnReport {
  readonly name: string;
  readonly example: string;
  readonly reading: string;
  /** The value of `--as` that reads it so. */
  readonly as: ColumnInterpretation;
  readonly unit?: string;
  /** The flags that would read it otherwise. */
  readonly change: string;
}

export interface Refusal {
  readonly line: number;
  readonly reason: string;
}

export interface ImportReport {
  readonly format: string;
  /** What a refusal's `line` counts. */
  readonly counts: 'line' | 'row';
  readonly columns: readonly ColumnReport[];
  readonly measures: readonly ColumnReport[];
  readonly notices: readonly string[];
  readonly rows: number;
  /** The records that the rows gave, before the store judged them. */
  readonly records: number;
  /** How many of those are gaps, which say that a series has no value until its next point. */
  readonly gaps: number;
  readonly earliest?: string;
  readonly latest?: string;
  /** Records whose key was new. */
  readonly stored: number;
  /** With `overwrite`: values that gave way to another, whether they were stored or earlier in the file. */
  readonly replaced?: number;
  /** Records that were there already. */
  readonly unchanged: number;
  /** Bad rows, and records that the store rejected. */
  readonly refusedCount: number;
  /** The first thousand. */
  readonly refused: readonly Refusal[];
}

export interface Progress {
  readonly stage: 'checking' | 'importing';
  /** From 0 to 1. */
  readonly done: number;
}

/** One line of the reply to an import that asked for progress. The last is a report or an error. */
export type ImportEvent =
  { readonly progress: Progress } | { readonly report: ImportReport } | { readonly error: ErrorBody };

/** A user's text inside a message: quoted, and cut if it is long. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

export function count(amount: number, noun: string): string {
  return `${amount.toLocaleString('en-US')} ${noun}${amount === 1 ? '' : 's'}`;
}
