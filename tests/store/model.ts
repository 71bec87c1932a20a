/** The rules of the store, written out plainly and with no regard for speed. */

import { inspect } from 'node:util';

const MS = 1_000_000n;

const isNumeric = (type) => type === 'DOUBLE' || type === 'BIGINT';
const plain = (value) => (typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value);
const byTime = (a, b) => (a.time < b.time ? -1 : a.time > b.time ? 1 : 0);

const byName = (a, b) => a.name.localeCompare(b.name);

export const dimensionsText = (pairs) => JSON.stringify([...pairs].sort());
const textOfDimensions = (dimensions) => dimensionsText(dimensions.map(({ name, value }) => [name, value]));
const keyOf = ({ dimensions, measureName, time }) => `${textOfDimensions(dimensions)} ${measureName} ${time}`;

export class ModelTable {
  /** By key: `{dimensions, measureName, time, version, values}`, the values by field. */
  records = new Map();
  /** By field, which is `measure NAME` or `attribute NAME`. */
  types = new Map();
  inexact = new Set();

  /** Gives `stored`, `unchanged`, or a rejection with the version that caused it, if one did. */
  write({ dimensions, measureName, time, version = 1n, measure }, lenient) {
    const isMulti = measure.type === 'MULTI';
    const scalars = isMulti
      ? measure.values.map((scalar) => [`attribute ${scalar.name}`, scalar])
      : [[`measure ${measureName}`, measure]];
    const knownType = this.types.get(`measure ${measureName}`);
    if (knownType && (knownType === 'MULTI') !== isMulti) return {};

    const types = new Map(isMulti ? [[`measure ${measureName}`, 'MULTI']] : []);
    for (const [field, { type, value }] of scalars) {
      const known = this.types.get(field) ?? type;
      if (known !== type && !(lenient && isNumeric(known) && isNumeric(type))) return {};
      const widens = known === 'BIGINT' && type === 'DOUBLE' && !Number.isSafeInteger(value);
      if (widens && this.inexact.has(field)) return {};
      types.set(field, widens ? 'DOUBLE' : known);
    }

    const key = keyOf({ dimensions, measureName, time });
    const values = new Map(scalars.map(([field, { value }]) => [field, value]));
    const old = this.records.get(key);
    if (old && version <= old.version) {
      const equal = ([field, value]) =>
        this.typed(value, types.get(field)) === this.typed(old.values.get(field), types.get(field));
      const isSame = old.values.size === values.size && [...values].every(equal);
      return version === old.version && isSame ? 'unchanged' : { existingVersion: old.version };
    }

    for (const [field, type] of types) this.types.set(field, type);
    for (const [field, value] of values) {
      if (types.get(field) === 'BIGINT' && BigInt(Number(value)) !== BigInt(value)) this.inexact.add(field);
    }
    this.records.set(key, { dimensions: textOfDimensions(dimensions), measureName, time, version, values });
    return 'stored';
  }

  /** A load that overwrites. Gives how many records were `stored`, `replaced` and `unchanged`. */
  overwrite(records) {
    const counts = { stored: 0, replaced: 0, unchanged: 0 };
    const textOf = ({ measure }) => inspect(measure.type === 'MULTI' ? measure.values.toSorted(byName) : measure);
    records.forEach((record, at) => {
      const later = records.slice(at + 1).find((other) => keyOf(other) === keyOf(record));
      if (later) return void counts[textOf(later) === textOf(record) ? 'unchanged' : 'replaced']++;
      const again = { ...record, version: this.records.get(keyOf(record))?.version };
      const outcome = this.write(again, false);
      if (typeof outcome === 'string') return void counts[outcome]++;
      this.records.delete(keyOf(record));
      this.write(again, false);
      counts.replaced++;
    });
    return counts;
  }

  /** Deletes the records that pass a test, and forgets the types whose last record that was. Gives their number. */
  delete(selects) {
    const fieldsOf = (records) =>
      new Set(records.flatMap(({ measureName, values }) => [`measure ${measureName}`, ...values.keys()]));
    const doomed = [...this.records].filter(([, record]) => selects(record));
    for (const [key] of doomed) this.records.delete(key);
    const inUse = fieldsOf([...this.records.values()]);
    for (const field of fieldsOf(doomed.map(([, record]) => record))) {
      if (inUse.has(field)) continue;
      this.types.delete(field);
      this.inexact.delete(field);
    }
    return doomed.length;
  }

  typed(value, type) {
    return value !== undefined && type === 'DOUBLE' ? Number(value) : plain(value);
  }

  /** The ascending `{time, value}` of one of the store's series. */
  points({ dimensions, measureName, attribute }) {
    const field = attribute === undefined ? `measure ${measureName}` : `attribute ${attribute}`;
    return [...this.records.values()]
      .filter((record) => record.dimensions === dimensionsText(dimensions) && record.measureName === measureName)
      .filter(({ values }) => values.has(field))
      .map(({ time, values }) => ({ time, value: this.typed(values.get(field), this.types.get(field)) }))
      .sort(byTime);
  }

  /** A record's value in one of the table's columns. */
  cell({ dimensions, measureName, time, values }, { name, type, role }) {
    if (role === 'DIMENSION') return new Map(JSON.parse(dimensions)).get(name) ?? null;
    if (role === 'MEASURE_NAME') return measureName;
    if (role === 'TIMESTAMP') return time;
    const field = role === 'MULTI' ? `attribute ${name}` : `measure ${measureName}`;
    if (!values.has(field) || this.types.get(field) !== type) return null;
    return type === 'BIGINT'
      ? BigInt(values.get(field))
      : type === 'DOUBLE'
        ? Number(values.get(field))
        : values.get(field);
  }
}

export function pointsOf({ times, nanos, values }) {
  return times.map((ms, at) => ({ time: BigInt(ms) * MS + BigInt(nanos?.[at] ?? 0), value: values[at] }));
}

export function filtered(points, filters = []) {
  const typeOf = (value) => (typeof value === 'bigint' ? 'number' : typeof value);
  const holds = (a, operator, b) =>
    ({ '=': a >= b && a <= b, '!=': a < b || a > b, '<': a < b, '<=': a <= b, '>': a > b, '>=': a >= b })[operator];
  return points.filter(({ value }) =>
    filters.every((filter) => typeOf(value) === typeOf(filter.value) && holds(value, filter.operator, filter.value)),
  );
}

function bucketsOf(points, intervalMs) {
  const width = BigInt(intervalMs) * MS;
  const buckets = new Map();
  for (const point of points) {
    const start = point.time - (point.time % width);
    if (!buckets.has(start)) buckets.set(start, []);
    buckets.get(start).push(point);
  }
  return [...buckets];
}

function aggregated(values, aggregate) {
  const numbers = values.map(Number).sort((a, b) => a - b);
  const sum = (terms) => terms.reduce((total, term) => total + term, 0);
  const mean = sum(numbers) / numbers.length;
  if (aggregate.startsWith('p')) {
    const rank = (Number(aggregate.slice(1)) / 100) * (numbers.length - 1);
    return numbers[Math.floor(rank)] * (1 - (rank % 1)) + numbers[Math.ceil(rank)] * (rank % 1);
  }
  return {
    count: values.length,
    first: values[0],
    last: values.at(-1),
    min: values.find((value) => values.every((other) => value <= other)),
    max: values.find((value) => values.every((other) => value >= other)),
    sum: sum(numbers),
    avg: mean,
    stddev: numbers.length > 1 ? Math.sqrt(sum(numbers.map((x) => (x - mean) ** 2)) / (numbers.length - 1)) : undefined,
  }[aggregate];
}

export function reduced(points, resolution) {
  if (resolution.kind === 'raw') {
    return (resolution.order === 'descending' ? points.toReversed() : points).slice(0, resolution.limit);
  }
  const buckets = bucketsOf(points, resolution.intervalMs);
  if (resolution.kind === 'buckets') {
    return buckets
      .map(([time, inside]) => ({
        time,
        value: aggregated(
          inside.map(({ value }) => value),
          resolution.aggregate,
        ),
      }))
      .filter(({ value }) => value !== undefined);
  }
  if (points.length <= resolution.maxPoints) return points;
  const kept = new Set([points.at(-1)]);
  for (const [, inside] of buckets) {
    const last = inside.at(-1);
    if (typeof last.value === 'string') {
      kept.add(last).add(inside.find(({ value }) => value !== last.value));
    } else {
      kept.add(inside.find(({ value }) => inside.every((other) => value <= other.value)));
      kept.add(inside.find(({ value }) => inside.every((other) => value >= other.value)));
    }
  }
  return points.filter((point) => kept.has(point));
}
