import type { DataSource } from '../data-source/data-source';
import type { SavedQuery } from '../data-source/saved-query';
import type { Place } from './saved-zone';

/** What every part of the query editor is given. */
export interface PartProps {
  readonly dataSource: DataSource;
  readonly query: SavedQuery;
  readonly place: Place;
  /** Saves changes to the query and runs it. */
  readonly apply: (changes: Partial<SavedQuery>) => void;
  /** Saves changes and does not run the query. */
  readonly save: (changes: Partial<SavedQuery>) => void;
  /** The query's use decides its format, as for a variable or an annotation. */
  readonly fixedFormat?: boolean;
}
