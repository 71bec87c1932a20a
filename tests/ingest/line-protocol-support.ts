import fc from 'fast-check';
import { LineNames } from '../../backend/ingest/line-protocol/names';
import { LineParser } from '../../backend/ingest/line-protocol/parser';
import { Refusals } from '../../backend/ingest/line-protocol/refusals';
import { Timestamps } from '../../backend/ingest/line-protocol/timestamps';

export const NOW = 1_780_308_123_456_789_012n;

/** Shared, as in a server, so that what one body leaves in it meets the next. */
const names = new LineNames();

/** `points` are `[dimensions, field, value, time]`; a value's JavaScript type tells its own. */
export function parse(body, { precision = 1n, atOnce = Infinity } = {}) {
  const bytes = Buffer.from(body);
  const parser = new LineParser(bytes, names, new Timestamps(precision, NOW));
  const refusals = new Refusals(bytes);
  const points = [];
  while (!parser.isDone) {
    const { records, faults } = parser.read(atOnce);
    refusals.add(faults);
    for (const { dimensions, measureName, measure, time } of records) {
      points.push([
        Object.fromEntries(dimensions.map(({ name, value }) => [name, value])),
        measureName,
        measure.value,
        time,
      ]);
    }
  }
  return { points, faults: refusals.listed.map(({ line, reason }) => [line, reason]) };
}

const textOf = (characters, constraints) => fc.string({ unit: fc.constantFrom(...characters), ...constraints });

/** No escape can end a name with a backslash, and one before a quote reads differently from place to place. */
export const nameText = textOf([...'abcXY019_-.,= "#%°泵😀\\'], { minLength: 1, maxLength: 6 }).filter(
  (name) => !/\\([, ="]|$)|^#/.test(name),
);

export const valuesByType = {
  DOUBLE: fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0),
    fc.tuple(fc.maxSafeInteger(), fc.nat(17)).map(([digits, decimals]) => Number(`${digits}e-${decimals}`)),
    fc.integer({ min: -99_999, max: 99_999 }).map((hundredths) => hundredths / 100),
  ),
  BIGINT: fc.oneof(fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }), fc.bigInt({ min: -1000n, max: 1000n })),
  BOOLEAN: fc.boolean(),
  VARCHAR: textOf([...'ab1 ,="\\#\n\t°😀'], { maxLength: 12 }),
};

function valueText(value) {
  if (typeof value === 'string') return `"${value.replace(/["\\]/g, '\\$&')}"`;
  return typeof value === 'bigint' ? `${value}i` : String(value);
}

/** Writes a line by the rules of InfluxData's reference. `tags` and `fields` are pairs. */
export function lineOf({ measurement, tags, fields, time }) {
  const escaped = (name) => name.replace(/[,= ]/g, '\\$&');
  const head = [measurement.replace(/[, ]/g, '\\$&'), ...tags.map((pair) => pair.map(escaped).join('='))];
  return `${head.join()} ${fields.map(([name, value]) => `${escaped(name)}=${valueText(value)}`).join()} ${time}`;
}

export function pointsOf({ measurement, tags, fields, time }) {
  return fields.map(([name, value]) => [{ measurement, ...Object.fromEntries(tags) }, name, value, time]);
}
