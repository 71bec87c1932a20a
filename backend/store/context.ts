import type { Logger } from 'pino';
import type { Limits } from '../contract/limits';
import type { Engine } from './engine';
import type { Meters } from './metrics';
import type { Tiles } from './read/chunk-cache';
import type { SegmentFiles } from './segments/segment-files';
import type { Journals } from './write/journal';

/** What the tables of one store share. */
export interface Parts {
  readonly limits: Limits;
  readonly log: Logger;
  readonly meters: Meters;
  readonly journals: Journals;
  readonly engine: Engine;
  readonly files: SegmentFiles;
  readonly tiles: Tiles;
  /** Aborted when the store closes, which stops merges and sessions. */
  readonly closing: AbortSignal;
  /** Empties the catalogue's log. */
  checkpoint(): Promise<void>;
}
