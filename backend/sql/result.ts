import type { SqlColumn } from './plan';
import type { SqlValue } from './types';

export interface SqlResult {
  readonly columns: readonly SqlColumn[];
  readonly rows: readonly (readonly SqlValue[])[];
  /** Roughly what the rows take in memory. */
  readonly bytes?: number;
}
