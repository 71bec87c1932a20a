import { alike } from '../connectors/declared-type';
import { kindOfType } from '../connectors/tables/layout';
import { remembered } from '../contract/maps';
import type { ScalarType } from '../store/record';
import type { Series } from '../store/telemetry';
import { forEachYielding } from '../twin/turns';

export type Dimensions = ReadonlyMap<string, string>;

/** A stored series, with what else is known of it. */
export interface KnownSeries {
  readonly series: Series;
  readonly unit?: string;
  /** A modelled component reads it. */
  readonly isClaimed: boolean;
}

/** What one property would read. */
export interface FoundSeries {
  readonly dimensions: Dimensions;
  /** The name of the measure or attribute. */
  readonly name: string;
  /** The measure name of its records, where other series have the same name and are another quantity. */
  readonly storedIn?: string;
  readonly type: ScalarType;
  readonly unit?: string;
  readonly isClaimed: boolean;
}

/** The same text for the same dimensions in any order. */
export function dimensionsKey(dimensions: Dimensions): string {
  return JSON.stringify([...dimensions].sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** The key of all series that have the same dimensions and the same name. */
export function namesakeKey(dimensions: string, name: string): string {
  return dimensions + name;
}

/**
 * A file may store `Temp` as an attribute and a device as a measure, and both are the one temperature. But namesakes
 * that differ in type or unit are two things.
 */
function areOneQuantity(namesakes: readonly KnownSeries[]): boolean {
  const [first, ...others] = namesakes as readonly [KnownSeries, ...KnownSeries[]];
  const units = new Set(namesakes.flatMap(({ unit }) => unit ?? []));
  const isLikeFirst = ({ series, isClaimed }: KnownSeries): boolean =>
    isClaimed === first.isClaimed && alike(kindOfType[series.type], kindOfType[first.series.type]);
  return units.size <= 1 && others.every(isLikeFirst);
}

function findingOf(parts: readonly KnownSeries[], storedIn?: string): FoundSeries {
  const { series, isClaimed } = parts[0]!;
  return {
    dimensions: series.dimensions,
    name: series.attribute ?? series.measureName,
    storedIn,
    type: parts.some((part) => part.series.type === 'DOUBLE') ? 'DOUBLE' : series.type,
    unit: parts.find(({ unit }) => unit !== undefined)?.unit,
    isClaimed,
  };
}

/** A table's findings by their namesake key, oldest first. Namesakes that the twin has apart stay apart. */
export async function findingsOf(
  all: readonly Series[],
  describe: (series: Series) => KnownSeries,
  areApart: (key: string) => boolean,
): Promise<Map<string, FoundSeries[]>> {
  const keys = new Map<Dimensions, string>();
  const groups = new Map<string, KnownSeries[]>();
  const measuresOfAttributes = new Map<string, Set<string>>();
  await forEachYielding(all, (series) => {
    const dimensions = remembered(keys, series.dimensions, () => dimensionsKey(series.dimensions));
    const key = namesakeKey(dimensions, series.attribute ?? series.measureName);
    remembered(groups, key, () => []).push(describe(series));
    const { attribute, measureName } = series;
    if (attribute !== undefined) remembered(measuresOfAttributes, attribute, () => new Set()).add(measureName);
  });

  // `cpu.value` and `disk.value` are two things, also where an asset has only one of them.
  const isAmbiguous = ({ series: { attribute } }: KnownSeries): boolean =>
    attribute !== undefined && measuresOfAttributes.get(attribute)!.size > 1;
  const findings = new Map<string, FoundSeries[]>();
  await forEachYielding(groups, ([key, namesakes]) => {
    const isOne = !areApart(key) && !namesakes.some(isAmbiguous) && areOneQuantity(namesakes);
    const apart = (known: KnownSeries): FoundSeries => findingOf([known], known.series.measureName);
    findings.set(key, isOne ? [findingOf(namesakes)] : namesakes.map(apart));
  });
  return findings;
}
