import { groupBy } from '../../contract/maps';
import { MEASUREMENT, type Dimension } from '../record';
import type { Measure } from '../telemetry';
import type { MeasureDocument } from './collections';
import type { SeriesKey, StoredMeasure } from './series-key';

export function measurementOf(dimensions: readonly Dimension[]): string | undefined {
  return dimensions.find(({ name }) => name === MEASUREMENT)?.value;
}

function keyOf(name: string, measurement: string | undefined): string {
  return JSON.stringify([name, measurement]);
}

/**
 * A table's measures. One serves all records of its name, except where a measurement has a measure of its own, because
 * it brought that name with another type.
 */
export class Measures {
  constructor(private readonly byKey = new Map<string, StoredMeasure>()) {}

  get size(): number {
    return this.byKey.size;
  }

  copy(): Measures {
    return new Measures(structuredClone(this.byKey));
  }

  all(): StoredMeasure[] {
    return [...this.byKey.values()];
  }

  find(name: string, measurement: string | undefined): StoredMeasure | undefined {
    return this.byKey.get(keyOf(name, measurement)) ?? this.byKey.get(keyOf(name, undefined));
  }

  add({ name, field, onlyFor }: MeasureDocument): void {
    this.byKey.set(keyOf(name, onlyFor), { name, field, onlyFor, dimensions: new Set(), measurements: new Set() });
  }

  remove({ name, onlyFor }: StoredMeasure): void {
    this.byKey.delete(keyOf(name, onlyFor));
  }

  /** Notes the dimensions and the measurement with which a measure occurs. */
  noteKey({ measure, dimensions }: SeriesKey): void {
    for (const name of dimensions.keys()) measure.dimensions.add(name);
    const measurement = dimensions.get(MEASUREMENT);
    if (measurement !== undefined) measure.measurements.add(measurement);
  }

  /** Forgets what was noted of all series keys but these. */
  noteOnly(seriesKeys: Iterable<SeriesKey>): void {
    for (const { dimensions, measurements } of this.byKey.values()) {
      dimensions.clear();
      measurements.clear();
    }
    for (const seriesKey of seriesKeys) this.noteKey(seriesKey);
  }

  /** One for each name and type, with its dimensions in the order given. */
  describe(dimensionNames: readonly string[]): Measure[] {
    const alike = groupBy(this.byKey.values(), ({ name, field }) => `${field?.type} ${name}`);
    return [...alike.values()].map((measures) => ({
      name: measures[0]!.name,
      type: measures[0]!.field?.type ?? 'MULTI',
      widened: measures.find(({ field }) => field?.widened)?.field?.widened,
      dimensions: dimensionNames.filter((name) => measures.some(({ dimensions }) => dimensions.has(name))),
    }));
  }
}
