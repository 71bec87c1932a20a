import { MEASUREMENT, type Dimension, type MeasureValue } from '../store/record';
import type { Series, Table } from '../store/telemetry';

// A sender is one set of a rule's dimensions. A measure has one type in a table, except under another measurement. So
// where a sender's values do not fit that type, they are stored apart, with their type as a further dimension.

/** Values of one of these can share a series. */
export type ValueClass = 'number' | 'text' | 'boolean' | 'other';

const APART_PREFIX = 'mqtt.';

export function classOfType(type: MeasureValue['type']): ValueClass {
  if (type === 'DOUBLE' || type === 'BIGINT') return 'number';
  if (type === 'VARCHAR') return 'text';
  return type === 'BOOLEAN' ? 'boolean' : 'other';
}

export function dimensionsApart(dimensions: readonly Dimension[], valueClass: ValueClass): Dimension[] {
  return [...dimensions, { name: MEASUREMENT, value: APART_PREFIX + valueClass }];
}

export function senderKey(dimensions: readonly Dimension[]): string {
  return JSON.stringify(dimensions.map(({ name, value }) => [name, value]).sort());
}

/** The single measures that have exactly these dimensions, and those that are stored apart from them. */
export function seriesOfSender(table: Table | undefined, dimensions: readonly Dimension[]): Series[] {
  const hasMeasurement = dimensions.some(({ name }) => name === MEASUREMENT);
  const isOwn = (series: Series): boolean => {
    const isApart = !hasMeasurement && series.dimensions.get(MEASUREMENT) === APART_PREFIX + classOfType(series.type);
    return (
      series.attribute === undefined &&
      series.dimensions.size === dimensions.length + (isApart ? 1 : 0) &&
      dimensions.every(({ name, value }) => series.dimensions.get(name) === value)
    );
  };
  const lists = dimensions.map(({ name, value }) => table?.seriesWith(name, value) ?? []);
  return lists.reduce((shortest, list) => (list.length < shortest.length ? list : shortest)).filter(isOwn);
}
