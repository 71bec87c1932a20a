import { groupBy } from '../../contract/maps';
import { TwinscopeError } from '../../contract/error';
import type { Json } from '../../contract/json';
import type { PointKind } from '../../contract/points';
import { parseIsoTime } from '../../contract/time';
import { converters } from '../declared-type';
import { isWithin, type Sample } from '../../series/samples';
import { anchorsOf, matches } from '../tables/series-matcher';
import type { TimestreamResult } from './query-client';
import type { SeriesTarget } from './series-target';

/** A row of a history statement, without its keys. */
export interface PointRow extends Sample {
  /** The columns that its reduction adds. */
  readonly further: readonly (Json | undefined)[];
}

/** The rows of a history statement that agree in their key columns. */
export interface SeriesRows {
  readonly keys: ReadonlyMap<string, string>;
  readonly kind: PointKind;
  readonly samples: PointRow[];
}

type Decoder = readonly [PointKind, (text: string) => Json | undefined];

const asText: Decoder = ['string', (text) => text];

const decoders = new Map<string | undefined, Decoder>([
  ['DOUBLE', ['double', Number]],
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
    const [first, ...others] = columns.slice(width + 1).map(({ Type }) => decoders.get(Type?.ScalarType) ?? asText);
    for (const { Data = [] } of rows) {
      const cells = Data.map(({ ScalarValue }) => ScalarValue);
      const [timeText = '', text, ...rest] = cells.slice(width);
      const time = parseIsoTime(timeText);
      if (time === undefined) throw new TwinscopeError('connectorFailure', `a row has the time "${timeText}"`);
      const [kind, decode] = first ?? asText;
      const value = text === undefined ? undefined : decode(text);
      if (value === undefined) continue;
      const further = rest.map((cell, at) => (cell === undefined ? undefined : (others[at] ?? asText)[1](cell)));
      this.seriesOf(cells.slice(0, width), kind).samples.push({ time, value, further });
    }
  }

  /** Per target, the series that are its own. A statement may have read a series over another target's range too. */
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

  private seriesOf(cells: readonly (string | undefined)[], kind: PointKind): SeriesRows {
    const id = JSON.stringify(cells);
    let series = this.bySeries.get(id);
    if (!series) {
      const keys = new Map(cells.flatMap((cell, at) => (cell === undefined ? [] : [[this.keyColumns[at]!, cell]])));
      series = { keys, kind, samples: [] };
      this.bySeries.set(id, series);
    }
    return series;
  }
}
