import { groupBy } from '../../contract/maps';
import { TwinscopeError } from '../../contract/error';
import type { Json } from '../../contract/json';
import type { PointKind } from '../../contract/points';
import { parseIsoTime } from '../../contract/time';
import { converters } from '../declared-type';
import { isWithin, type Sample } from '../../series/samples';
import { anchorsOf, matches } from '../tables/series-matcher';
import type { TimestreamResult } from './query-client';
import type { SeriesTarget } from './statement';

/** The rows of a history statement that agree in their key columns. */
export interface SeriesRows {
  readonly keys: ReadonlyMap<string, string>;
  readonly kind: PointKind;
  readonly samples: Sample[];
  /** How many points a `fit` statement found before it left any out. */
  readonly total: number;
}

type Decoder = readonly [PointKind, (text: string) => Json | undefined];

/** NaN and the infinities, which only an aggregate can produce, do not decode, and give no point. */
const decoders = new Map<string | undefined, Decoder>([
  ['DOUBLE', ['double', (text) => (Number.isFinite(Number(text)) ? Number(text) : undefined)]],
  ['BIGINT', ['bigint', converters.bigint]],
  ['INTEGER', ['bigint', converters.bigint]],
  ['BOOLEAN', ['boolean', converters.boolean]],
  ['TIMESTAMP', ['bigint', (text) => converters.bigint(parseIsoTime(text) ?? null)]],
]);

/** Gathers a history statement's pages, and deals the rows out to the targets. */
export class RowCollector {
  private readonly bySeries = new Map<string, SeriesRows>();

  constructor(private readonly keyColumns: readonly string[]) {}

  add({ columns, rows }: TimestreamResult): void {
    const width = this.keyColumns.length;
    const [kind, decode]: Decoder = decoders.get(columns[width + 1]?.Type?.ScalarType) ?? ['string', (text) => text];
    for (const { Data = [] } of rows) {
      const cells = Data.map(({ ScalarValue }) => ScalarValue);
      const [timeText = '', text, total] = cells.slice(width);
      const time = parseIsoTime(timeText);
      if (time === undefined) throw new TwinscopeError('connectorFailure', `a row has the time "${timeText}"`);
      const value = text === undefined ? undefined : decode(text);
      if (value !== undefined)
        this.seriesOf(cells.slice(0, width), kind, Number(total ?? 0)).samples.push({ time, value });
    }
  }

  /** Per target, the series that are its own. Rows of a bucket carry its start, which may lie before the range. */
  deal(targets: readonly SeriesTarget[], clips: boolean): SeriesRows[][] {
    const pairs = [...this.bySeries.values()].flatMap((series) =>
      [...series.keys].map(([name, value]) => ({ name, value, series })),
    );
    const index = groupBy(pairs, ({ name, value }) => JSON.stringify([name, value]));
    return targets.map(({ matcher, measureName, range }) => {
      const found = anchorsOf(matcher).flatMap(({ name, value }) => index.get(JSON.stringify([name, value])) ?? []);
      return [...new Set(found.map(({ series }) => series))]
        .filter(({ keys }) => keys.get('measure_name') === measureName && matches(matcher, keys))
        .map((series) =>
          clips ? { ...series, samples: series.samples.filter((sample) => isWithin(range, sample)) } : series,
        );
    });
  }

  private seriesOf(cells: readonly (string | undefined)[], kind: PointKind, total: number): SeriesRows {
    const id = JSON.stringify(cells);
    let series = this.bySeries.get(id);
    if (!series) {
      const keys = new Map(cells.flatMap((cell, at) => (cell === undefined ? [] : [[this.keyColumns[at]!, cell]])));
      series = { keys, kind, samples: [], total };
      this.bySeries.set(id, series);
    }
    return series;
  }
}
