// A write admits record by record, and a bulk load a column at a time. Every case of the table holds for both.
import { loadRecords, multi, record, scanAll, testStore } from './support';

const HOUR_MS = 3_600_000;
const SERIES_PER_TABLE = 1100;
/** No double equals this integer. */
const INEXACT = 2n ** 53n + 1n;
const NOW = Date.now();

const [STORED, UNCHANGED] = ['stored', 'unchanged'];
const CONFLICT = /already exists with the same time.*send a higher version/;
const OUT_OF_RANGE = /outside the time range/;

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const named = (measureName, ms, value) => record('a', ms, value, { measureName });
const wide = (ms, attributes, id = 'a') => record(id, ms, 0, { measureName: 'wide', measure: multi(attributes) });
const ones = (count, prefix = 'f') => Object.fromEntries(times(count, (at) => [`${prefix}${at}`, 1]));
const stamped = (ms, value) => ({
  ...wide(ms, {}),
  measure: { type: 'MULTI', values: [{ name: 'at', type: 'TIMESTAMP', value }] },
});
const located = (dimensions, ms = 1, value = 1) =>
  record('', ms, value, { dimensions: Object.entries(dimensions).map(([name, value]) => ({ name, value })) });
const labels = (count) => Object.fromEntries(times(count, (at) => [`d${at}`, 'x']));

/**
 * `before` is in the table already. `offered` pairs each record with what becomes of it; a pattern is the reason for
 * its rejection. `types` are those of the measures afterwards.
 */
const cases = {
  'each type of value': {
    offered: [
      [named('double', 1, -1.5), STORED],
      [named('bigint', 1, -(2n ** 63n)), STORED],
      [named('bigint', 2, 2n ** 63n - 1n), STORED],
      [named('varchar', 1, 'Küche'), STORED],
      [named('boolean', 1, false), STORED],
      [wide(1, { speed: 1.5, count: 2n, state: 'on', ok: true }), STORED],
      [stamped(2, 2n ** 63n - 1n), STORED],
    ],
    types: { double: 'DOUBLE', bigint: 'BIGINT', varchar: 'VARCHAR', boolean: 'BOOLEAN', wide: 'MULTI' },
  },
  'values that no table takes': {
    offered: [
      [named('double', 1, Infinity), /NaN and Infinity/],
      [named('double', 2, -Infinity), /NaN and Infinity/],
      [named('bigint', 1, 2n ** 63n), /fit in 64 bits/],
      [named('varchar', 1, ''), /1 to 2048 characters/],
      [named('varchar', 2, 'x'.repeat(2049)), /1 to 2048 characters/],
      [named('varchar', 3, '🌡'.repeat(2048)), STORED],
      [named('varchar', 4, 'half a pair: \ud83c'), /not valid Unicode/],
      [record('a', 1, 0, { measure: { type: 'TIMESTAMP', value: 1n } }), /only be an attribute/],
      [wide(1, {}), /no measure value/],
    ],
    types: { varchar: 'VARCHAR' },
  },
  'attribute values that no table takes': {
    offered: [
      [wide(1, { fine: 1, speed: Infinity }), /^the attribute "speed": NaN and Infinity/],
      [wide(2, { count: 2n ** 63n }), /^the attribute "count": .*64 bits/],
      [wide(3, { state: '' }), /^the attribute "state": .*1 to 2048 characters/],
      [stamped(4, -1n), /^the attribute "at": .*between 1970 and 2262/],
      [wide(5, { fine: 1 }), STORED],
    ],
  },
  'the size of a multi-measure record, in which a number counts as 8 characters': {
    offered: [
      [wide(1, { speed: 1, note: 'x'.repeat(2040) }), STORED],
      [wide(2, { speed: 1, note: 'x'.repeat(2041) }), /2048 characters in all/],
      [wide(3, ones(256)), STORED],
      [wide(4, ones(257)), /at most 256 attributes/],
    ],
  },
  'times, without a retention': {
    offered: [
      [record('a', -1, 1), OUT_OF_RANGE],
      [record('a', 0, 1), STORED],
      [record('a', 0, 2, { time: 1n }), STORED],
      [record('a', NOW + HOUR_MS / 6, 1), STORED],
      [record('a', NOW + 2 * HOUR_MS, 1), OUT_OF_RANGE],
    ],
  },
  'times older than the memory retention': {
    settings: { retention: { memoryHours: 6, magneticDays: 2 } },
    offered: [
      [record('a', NOW - HOUR_MS, 1), STORED],
      [record('a', NOW - 7 * HOUR_MS, 1), OUT_OF_RANGE],
    ],
  },
  'times older than the magnetic retention': {
    settings: { retention: { memoryHours: 6, magneticDays: 2 }, magneticWrites: true },
    offered: [
      [record('a', NOW - 7 * HOUR_MS, 1), STORED],
      [record('a', NOW - 49 * HOUR_MS, 1), OUT_OF_RANGE],
    ],
  },
  dimensions: {
    offered: [
      [located({}), /at least one dimension/],
      [located({ id: '' }), /has an empty value/],
      [located({ id: '\ud83c' }), /not valid Unicode/],
      [located({ time: 'a' }), /is reserved/],
      [located({ 'a:b': 'a' }), /may not contain ":"/],
      [located({ ['n'.repeat(60)]: 'a' }), STORED],
      [located({ ['n'.repeat(61)]: 'a' }), /1 to 60 bytes/],
      [located({ id: 'x'.repeat(2046) }), STORED],
      [located({ id: 'x'.repeat(2047) }), /past the limit of 2048/],
      [record('a', 1, 1, { dimensions: times(2, (at) => ({ name: 'id', value: `${at}` })) }), /given twice/],
    ],
  },
  'dimensions in another order': {
    offered: [
      [located({ line: '1', zone: '2' }), STORED],
      [located({ zone: '2', line: '1' }), UNCHANGED],
      [located({ zone: '2', line: '1' }, 1, 2), CONFLICT],
    ],
  },
  'a required dimension': {
    settings: { partitionKey: { dimension: 'line', isRequired: true } },
    offered: [
      [located({ zone: '2' }), /requires the dimension "line"/],
      [located({ zone: '2', line: '1' }), STORED],
    ],
  },
  'names of measures and attributes': {
    offered: [
      [named('', 1, 1), /1 to 256 bytes/],
      [named('é'.repeat(128), 1, 1), STORED],
      [named('é'.repeat(129), 1, 1), /1 to 256 bytes/],
      [named('measure_value', 1, 1), /is reserved/],
      [wide(1, { fine: 1, ts_bad: 1 }), /is reserved/],
      [wide(2, { fine: 1 }), STORED],
    ],
  },
  'a name that the table has as a dimension or an attribute': {
    before: [wide(1, { speed: 1 })],
    offered: [
      [wide(2, { speed: 1, id: 1 }), /already the name of a dimension/],
      [wide(3, { speed: 1 }), STORED],
      [located({ speed: 'high' }), /already the name of an attribute/],
    ],
  },
  "an attribute with the name of its record's new dimension": {
    offered: [
      [wide(1, { speed: 1 }), STORED],
      [wide(2, { speed: 1, id: 1 }), /already the name of a dimension/],
      [wide(3, { speed: 1 }), STORED],
    ],
  },
  'the most dimension names of a table': {
    offered: [
      [located(labels(128)), STORED],
      [located({ more: 'x' }), /at most 128 dimension names/],
      [located({ d0: 'y' }), STORED],
    ],
  },
  'the most attribute names of a table': {
    before: times(4, (at) => wide(at, ones(at === 0 ? 255 : 256, `f${at}_`))),
    offered: [
      [wide(5, { last: 1 }), STORED],
      [wide(6, { more: 1 }), /at most 1024 attribute names/],
      [wide(7, { f0_0: 1, last: 1 }), STORED],
    ],
  },
  'the most series of a table': {
    before: times(SERIES_PER_TABLE - 2, (at) => record(`s${at}`, 1, 1)),
    offered: [
      [wide(1, { speed: 1 }), STORED],
      [wide(2, { speed: 1, load: 1, heat: 1 }), /too many series/],
      [wide(3, { load: 1 }), STORED],
      [record('new', 1, 1), /too many series/],
      [record('s0', 2, 1), STORED],
    ],
  },
  'the first value sets the type of a measure': {
    offered: [
      [record('a', 1, 1n), STORED],
      [record('a', 2, 2), /already has the type BIGINT, so it cannot take a DOUBLE/],
      [record('b', 1, 'text'), /already has the type BIGINT, so it cannot take a VARCHAR/],
      [record('b', 2, 0, { measure: multi({ speed: 1 }) }), /already has the type BIGINT, so it cannot take a MULTI/],
      [wide(1, { speed: 1 }), STORED],
      [named('wide', 2, 1), /already has the type MULTI, so it cannot take a DOUBLE/],
    ],
    types: { m: 'BIGINT', wide: 'MULTI' },
  },
  'a rejected value sets no type': {
    offered: [
      [record('a', 1, ''), /1 to 2048 characters/],
      [record('a', -1, true), OUT_OF_RANGE],
      [record('', 1, 1n), /has an empty value/],
      [record('a', 1, 1.5), STORED],
    ],
    types: { m: 'DOUBLE' },
  },
  'an attribute of another type than the table has': {
    before: [wide(1, { speed: 1.5 })],
    offered: [
      [wide(2, { speed: 'fast', load: 1 }), /"speed" already has the type DOUBLE/],
      [wide(3, { load: 1 }), STORED],
    ],
  },
  'the first value sets the type of an attribute': {
    offered: [
      [wide(1, { speed: 1.5 }), STORED],
      [wide(2, { speed: 'fast' }), /"speed" already has the type DOUBLE/],
      [wide(3, { speed: 2.5 }), STORED],
      [wide(1, { speed: true }, 'b'), /"speed" already has the type DOUBLE/],
      [wide(2, { load: 1 }, 'b'), STORED],
    ],
  },
  'a key that comes twice': {
    offered: [
      [record('a', 2, 1), STORED],
      [record('a', 1, 1), STORED],
      [record('a', 2, 1), UNCHANGED],
      [record('a', 2, 2), CONFLICT],
      [wide(1, { speed: 1, load: 2 }), STORED],
      [wide(1, { load: 2, speed: 1 }), UNCHANGED],
      [wide(1, { speed: 1 }), CONFLICT],
    ],
  },
  'a key that the table has': {
    before: [record('a', 1, 1), record('a', 2, 1, { version: 2n }), record('a', 3, 0), wide(1, { speed: 1, on: true })],
    offered: [
      [record('a', 1, 2), CONFLICT],
      [record('a', 1, 1), UNCHANGED],
      [record('a', 2, 1), /has a higher version/],
      [record('a', 3, -0), UNCHANGED],
      [wide(1, { speed: 1 }), CONFLICT],
      [wide(1, { speed: 1, on: true }), UNCHANGED],
    ],
  },
  'lenient: integers go into a DOUBLE measure, and whole doubles into a BIGINT measure': {
    typing: 'lenient',
    before: [named('double', 1, 21), named('bigint', 1, 21n)],
    offered: [
      [named('double', 1, 21n), UNCHANGED],
      [named('double', 2, 22n), STORED],
      [named('bigint', 1, 21), UNCHANGED],
      [named('bigint', 2, 22), STORED],
      [named('bigint', 3, 'text'), /cannot take a VARCHAR/],
    ],
    types: { double: 'DOUBLE', bigint: 'BIGINT' },
  },
  'lenient: a fraction widens a BIGINT measure': {
    typing: 'lenient',
    before: [record('a', 1, 21n)],
    offered: [
      [record('a', 2, 22n), STORED],
      [record('a', 3, 22.5), STORED],
      [record('a', 1, 21n), UNCHANGED],
      [record('a', 2, 22), UNCHANGED],
    ],
    types: { m: 'DOUBLE' },
  },
  'lenient: a fraction does not widen a measure that would lose precision': {
    typing: 'lenient',
    before: [record('a', 1, INEXACT), wide(1, { count: INEXACT })],
    offered: [
      [record('a', 2, 22), STORED],
      [record('a', 3, 22.5), /would lose precision/],
      [record('a', 4, 23), STORED],
      [wide(2, { count: 22.5 }), /would lose precision/],
      [wide(3, { count: 23 }), STORED],
      [wide(4, { speed: 1.5 }), STORED],
    ],
    types: { m: 'BIGINT', wide: 'MULTI' },
  },
  'lenient: an attribute that comes as an integer and as a fraction': {
    typing: 'lenient',
    offered: [
      [wide(1, { count: 21n }), STORED],
      [wide(2, { count: 21.5 }), STORED],
    ],
  },
};

let store;
let tablesMade = 0;

beforeAll(async () => {
  store = await testStore({ seriesPerTable: SERIES_PER_TABLE });
  await store.telemetry.definitions.createDatabase('plant', {});
});
afterAll(() => store.close());

/** Each gives its rejections as `[index, reason]`. */
const ways = {
  async write(name, records, options) {
    const { rejected } = await store.telemetry.write(name, records, options);
    return { rejected: rejected.map(({ index, reason }) => [index, reason]) };
  },
  async load(name, records, options) {
    const { rejected, ...counts } = await loadRecords(store.telemetry, name, records, options);
    return { rejected: rejected.map(({ line, reason }) => [line, reason]), counts };
  },
};

/** A row as text. A number reads alike as BIGINT and as DOUBLE. */
function lineOf(cells) {
  const texts = cells.map(([name, value]) => `${name.replace(/::\w+$/, '')}=${value}`);
  return texts.sort().join(' ');
}

function lineOfRecord({ dimensions, measureName, time, measure }) {
  const values = measure.values ?? [{ name: 'measure_value', value: measure.value }];
  const cells = [...dimensions, ...values].map(({ name, value }) => [name, value]);
  return lineOf([...cells, ['measure_name', measureName], ['time', time]]);
}

/** Offers the records of a case to a new table, and gives the outcome and what the table then holds. */
async function outcomeOf(way, { settings = {}, typing, before = [], offered }) {
  const { telemetry } = store;
  const name = { database: 'plant', table: `table${tablesMade++}` };
  await telemetry.definitions.createTable(name, settings);
  expect(await telemetry.write(name, before)).toEqual({ rejected: [] });
  const records = offered.map(([record]) => record);
  const outcome = await ways[way](name, records, { typing });

  const { columns, measures } = telemetry.findTable(name);
  const cellsOf = (row) => row.flatMap((value, at) => (value === null ? [] : [[columns[at].name, value]]));
  return {
    ...outcome,
    lines: (await scanAll(telemetry, name)).map((row) => lineOf(cellsOf(row))).sort(),
    types: Object.fromEntries(measures.map(({ name, type }) => [name, type])),
    columns: columns.map(({ name, type }) => `${name} ${type}`).sort(),
  };
}

test.each(Object.entries(cases))('a write and a bulk load agree on %s', async (_title, given) => {
  const { before = [], offered, types = expect.any(Object) } = given;
  const having = (fate) => offered.filter(([, expected]) => expected === fate).map(([record]) => record);
  const rejected = offered.flatMap(([, fate], at) =>
    fate instanceof RegExp ? [[at, expect.stringMatching(fate)]] : [],
  );
  const lines = [...before, ...having(STORED)].map(lineOfRecord).sort();
  const counts = { stored: having(STORED).length, unchanged: having(UNCHANGED).length, rejectedCount: rejected.length };

  const written = await outcomeOf('write', given);
  expect(written).toEqual({ rejected, lines, types, columns: expect.any(Array) });

  // The range of times in a reason moves with the clock.
  const sameReasons = written.rejected.map(([at, reason]) => [
    at,
    OUT_OF_RANGE.test(reason) ? expect.stringMatching(OUT_OF_RANGE) : reason,
  ]);
  expect(await outcomeOf('load', given)).toEqual({ ...written, rejected: sameReasons, counts });
});

// A bulk load changes the schema for all of its rows before it compares any with the stored ones.
describe('a bulk load differs from a write', () => {
  const bothWays = async (given) => [await outcomeOf('write', given), await outcomeOf('load', given)];

  test('in that a fraction widens its measure even if it then conflicts', async () => {
    const given = { typing: 'lenient', before: [record('a', 1, 21n)], offered: [[record('a', 1, 21.5)]] };
    const [written, loaded] = await bothWays(given);
    expect(written).toMatchObject({ rejected: [[0, expect.stringMatching(CONFLICT)]], types: { m: 'BIGINT' } });
    expect(loaded).toMatchObject({ rejected: written.rejected, lines: written.lines, types: { m: 'DOUBLE' } });
  });

  test('in that a record adds its attributes even if it then conflicts', async () => {
    const given = { before: [wide(1, { speed: 1 })], offered: [[wide(1, { speed: 1, load: 1 })]] };
    const [written, loaded] = await bothWays(given);
    expect(written.rejected).toEqual([[0, expect.stringMatching(CONFLICT)]]);
    expect(loaded).toMatchObject({ rejected: written.rejected, lines: written.lines });
    expect(loaded.columns).toEqual([...written.columns, 'load DOUBLE'].sort());
  });

  test('in that a later integer that no double equals keeps a fraction from widening its measure', async () => {
    const offered = [[record('a', 1, 21n)], [record('a', 2, 21.5)], [record('a', 3, INEXACT)]];
    const [written, loaded] = await bothWays({ typing: 'lenient', offered });
    expect(written).toMatchObject({ rejected: [], types: { m: 'DOUBLE' } });
    expect(loaded).toMatchObject({ rejected: [[1, expect.stringMatching(/lose precision/)]], types: { m: 'BIGINT' } });
  });
});
