import type { PointKind, Points, Resolution } from '../../contract/points';
import type { TimeRange } from '../../contract/time';
import type { PropertyRead } from '../history-reader';
import { samplesOf, type Sample } from '../../series/samples';

/** Reads each property over its own `within`. */
export type PointSource = (reads: readonly PropertyRead[], resolution: Resolution) => Promise<Points[]>;

/** Where a series goes on: at this time, after so many points that have that very time. */
interface Resume {
  readonly time: bigint;
  readonly skip: number;
}

export interface OpenSeries {
  readonly read: PropertyRead;
  readonly resume: Resume;
}

export interface Paging {
  readonly range: TimeRange;
  readonly order: 'ascending' | 'descending';
  readonly size: number;
}

/** One series' share of a page. */
export interface SeriesPage {
  readonly kind: PointKind;
  readonly samples: readonly Sample[];
  /** Absent at the end of the series. */
  readonly resume?: Resume;
}

/** What is left of a range from a time on, in an order. */
export function onwards(range: TimeRange, time: bigint, order: Paging['order']): TimeRange {
  return order === 'ascending' ? { from: time, to: range.to } : { from: range.from, to: time };
}

/** The next stored points. One more than the page holds is read, so that the last page carries no token. */
export async function storedPages(
  source: PointSource,
  open: readonly OpenSeries[],
  paging: Paging,
): Promise<SeriesPage[]> {
  const { range, order, size } = paging;
  const limit = size + 1 + Math.max(...open.map(({ resume }) => resume.skip));
  const reads = open.map(({ read, resume }) => ({ ...read, within: onwards(range, resume.time, order) }));
  const results = await source(reads, { kind: 'raw', order, limit });
  return results.map((points, at) => {
    const { skip } = open[at]!.resume;
    const all = samplesOf(points);
    const time = all[skip + size]?.time;
    const resume =
      time === undefined ? undefined : { time, skip: skip + size - all.findIndex((each) => each.time === time) };
    return { kind: points.kind, samples: all.slice(skip, skip + size), resume };
  });
}
