import type { TimeRange } from '../../contract/time';
import type { SeriesMatcher } from '../tables/series-matcher';

/** The series of one component that a statement must cover. */
export interface SeriesTarget {
  readonly matcher: SeriesMatcher;
  /** Absent for an attribute that may be in records of any name. */
  readonly measureName?: string;
  readonly range: TimeRange;
}
