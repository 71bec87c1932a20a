import { TwinscopeError } from '../../contract/error';
import { MAX_TIME, type TimeRange } from '../../contract/time';
import { isNumericKind } from '../declared-type';
import type { PropertyRead } from '../history-reader';
import { compare, interpolateSamples, isWithin, samplesOf, type Sample } from '../../series/samples';
import { onwards, type OpenSeries, type Paging, type PointSource, type SeriesPage } from './series-page';

const ALL_TIME: TimeRange = { from: 0n, to: MAX_TIME };

/** The times `origin + n * step`, in nanoseconds. */
interface Grid {
  readonly origin: bigint;
  readonly step: bigint;
}

/** The grid's times from `time` on that lie in the range: one more than a page holds, at most. */
function gridTimes({ origin, step }: Grid, time: bigint, { range, order, size }: Paging): bigint[] {
  const offset = (time - origin) % step;
  const [first, stride] = order === 'ascending' ? [time + ((step - offset) % step), step] : [time - offset, -step];
  const times = Array.from({ length: size + 1 }, (_, at) => first + BigInt(at) * stride);
  return times.filter((each) => isWithin(range, { time: each }));
}

/** The next values on a grid, each on the line between its two neighbours, which may lie outside the range. */
export async function interpolatedPages(
  source: PointSource,
  open: readonly OpenSeries[],
  paging: Paging,
  grid: Grid,
): Promise<SeriesPage[]> {
  const { range, order, size } = paging;
  const [backwards, tick] = order === 'ascending' ? (['descending', 1n] as const) : (['ascending', -1n] as const);

  /** Reads each series over the range that `rangeOf` gives for it, if any. */
  async function fetch(
    rangeOf: (at: number) => TimeRange | undefined,
    nearest?: Paging['order'],
  ): Promise<(readonly Sample[])[]> {
    const wanted = open.flatMap(({ read }, at): [number, PropertyRead][] => {
      const within = rangeOf(at);
      return within && within.from <= within.to ? [[at, { ...read, within }]] : [];
    });
    const reads = wanted.map(([, read]) => read);
    const results = await source(reads, { kind: 'raw', order: nearest, limit: nearest && 1 });
    const samples = open.map((): Sample[] => []);
    results.forEach((points, place) => {
      const [at, { property }] = wanted[place]!;
      if (points.times.length > 0 && !isNumericKind(points.kind)) {
        throw new TwinscopeError(
          'invalid',
          `interpolation: the stored values of "${property.propertyName}" are not numbers`,
        );
      }
      samples[at] = samplesOf(points);
    });
    return samples;
  }

  const starts = open.map(({ resume }) => resume.time);
  const behind = await fetch((at) => onwards(ALL_TIME, starts[at]!, backwards), backwards);
  // A series with nothing behind the start begins at its first point, however far into the range that is.
  const ahead = await fetch((at) => (behind[at]![0] ? undefined : onwards(range, starts[at]!, order)), order);
  const times = starts.map((start, at) => {
    const begin = behind[at]![0] ? start : ahead[at]![0]?.time;
    return begin === undefined ? [] : gridTimes(grid, begin, paging);
  });
  const between = await fetch((at) => {
    const [first, last] = [(behind[at]![0] ?? ahead[at]![0])?.time, times[at]!.at(-1)];
    if (first === undefined || last === undefined) return undefined;
    return order === 'ascending' ? { from: first, to: last } : { from: last, to: first };
  });
  const beyond = await fetch((at) => {
    const last = times[at]!.at(-1);
    return last === undefined ? undefined : onwards(ALL_TIME, last + tick, order);
  }, order);

  return times.map((wanted, at) => {
    const samples = [...between[at]!, ...beyond[at]!].sort((a, b) => compare(a.time, b.time));
    const values = interpolateSamples(samples, wanted);
    if (order === 'descending') values.reverse();
    return {
      kind: 'double',
      samples: values.slice(0, size),
      resume: values[size] && { time: values[size].time, skip: 0 },
    };
  });
}
