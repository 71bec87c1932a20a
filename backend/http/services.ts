import type { Ingest } from '../ingest/ingest';
import type { Sources } from '../query/shared/context';
import type { QueryGate } from '../query/gate';

/** The running parts that routes call. */
export interface Services extends Sources {
  readonly ingest: Ingest;
  readonly gate: QueryGate;
}
