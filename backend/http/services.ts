import type { Discovery } from '../discovery/discovery';
import type { Ingest } from '../ingest/ingest';
import type { Sources } from '../query/shared/context';
import type { QueryGate } from '../query/gate';
import type { HeldMemory } from './held-results';

/** The running parts that routes call. */
export interface Services extends Sources {
  readonly ingest: Ingest;
  readonly discovery: Discovery;
  readonly gate: QueryGate;
  readonly heldMemory: HeldMemory;
}
