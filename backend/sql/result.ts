import type { ResultColumn } from './plan';
import type { Value } from './types';

export interface SqlResult {
  readonly columns: readonly ResultColumn[];
  readonly rows: readonly (readonly Value[])[];
  /** Roughly what the rows take in memory. */
  readonly bytes?: number;
}
