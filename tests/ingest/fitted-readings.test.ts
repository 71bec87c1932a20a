import { MAX_TIME } from '../../backend/contract/time';
import { ingestConfig } from '../../backend/ingest/config';
import { Destinations } from '../../backend/ingest/destinations';
import { shortRules } from '../../backend/ingest/rules/short/short-rule';
import { openStore } from '../../backend/store/store';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';
import { GAP, runnerOf } from './apply-rule';

let store;
let tables = 0;
beforeAll(async () => (store = await openStore(scratchFolder(), testRuntime())));
afterAll(() => store.close());

/** Sends `[asset, payload]` through a short rule. Gives the rejections, and each series' values by its name. */
async function stored(messages, isOneBatch, config = {}) {
  const name = { database: `Plant${tables++}`, table: 'Telemetry' };
  const destinations = new Destinations(ingestConfig.parse(config), store, () => undefined);
  await destinations.ensure(name);
  const { definition } = shortRules('plant/{asset}/{property}', { workspace: name.database }).rules[0];
  const readings = runnerOf(definition);
  const will = runnerOf({
    ...definition,
    sql: "SELECT gaps() AS ended FROM '#'",
    actions: [{ timestream: { ...definition.actions[0].timestream, timestamp: undefined } }],
  });
  const rejections = [];
  const sent = [];
  for (const [second, [asset, payload]] of messages.entries()) {
    const receivedAt = `2026-06-01T10:00:${String(second).padStart(2, '0')}Z`;
    const [write] = (payload === 'gone' ? will : readings)(payload, { topic: `plant/${asset}/x`, receivedAt }).writes;
    const written = (_write, reasons) => void rejections.push(...reasons);
    sent.push(destinations.write(write, { written, failed: (_write, error) => Promise.reject(error) }));
    if (!isOneBatch) await sent.at(-1);
  }
  await Promise.all(sent);

  const table = store.telemetry.findTable(name);
  const series = {};
  for (const one of table.series()) {
    const reads = [{ series: [one] }];
    const [{ values }] = await store.telemetry.read(reads, { from: 0n, to: MAX_TIME }, { kind: 'raw', withGaps: true });
    const dimensions = [...one.dimensions].map(([name, value]) => ({ name, value }));
    const unit = store.units.of(table, { dimensions, measureName: 'x' });
    const label = [one.dimensions.get('assetId'), one.type, unit].filter(Boolean).join(' ');
    series[label] = [...values].map((value) => value ?? GAP);
  }
  return { series, rejections };
}

describe.each([
  ['one by one', false],
  ['in one batch', true],
])('messages that come %s', (_how, isOneBatch) => {
  const parsed = (text) => text.split('; ').map((message) => message.split(': '));

  test.each([
    [
      'numbers after a first word for a fault',
      'a: error; a: 21; b: 19; a: 21.5; a: offline; a: 22; b: nan; b: 20; b: gone',
      { 'a VARCHAR': ['error', GAP], 'a DOUBLE': [21, 21.5, GAP, 22], 'b DOUBLE': [19, GAP, 20, GAP] },
    ],
    ['a state that starts with such a word', 'a: offline; a: online', { 'a VARCHAR': ['offline', 'online'] }],
    [
      'a type for each device',
      'a: ON; b: true; c: 3; a: unknown; b: unknown; b: false; c: gone',
      { 'a VARCHAR': ['ON', 'unknown'], 'b BOOLEAN': [true, GAP, false], 'c BIGINT': [3, GAP] },
    ],
    [
      'texts beside another device’s booleans',
      'a: true; b: ON; b: error',
      { 'a BOOLEAN': [true], 'b VARCHAR': ['ON', 'error'] },
    ],
    [
      'the first unit of each device',
      'a: 950 W; a: 1.001 kW; b: 2 kW; b: 500 W; a: 7',
      { 'a DOUBLE W': [950, 1001, 7], 'b DOUBLE kW': [2, 0.5] },
    ],
    [
      'the unit of a series that is apart',
      'a: ON; b: 2 kW; b: 500 W',
      { 'a VARCHAR': ['ON'], 'b DOUBLE kW': [2, 0.5] },
    ],
  ])('keep %s', async (_what, messages, series) => {
    expect(await stored(parsed(messages), isOneBatch)).toEqual({ series, rejections: [] });
  });

  test.each([
    ['a: 21.5 °C; a: 70 °F; a: 22 degC', { 'a DOUBLE °C': [21.5, 22] }, 'is in "°F", but its series is in "°C"'],
    ['a: A3; a: 12; a: A4', { 'a VARCHAR': ['A3', 'A4'] }, 'already has the type VARCHAR'],
    ['a: ON; b: 1.5; b: loose', { 'a VARCHAR': ['ON'], 'b DOUBLE': [1.5] }, 'already has the type DOUBLE'],
  ])('have what does not fit its own series rejected: %s', async (messages, series, reason) => {
    expect(await stored(parsed(messages), isOneBatch)).toEqual({
      series,
      rejections: [expect.stringContaining(reason)],
    });
  });
});

test('a remote table gets a unit as a text beside its number', async () => {
  const records = [];
  const write = async (_table, given) => {
    records.push(...given);
    return { rejected: [] };
  };
  const config = ingestConfig.parse({ remoteTables: [{ database: 'Far', connector: 'aws' }] });
  const run = runnerOf(shortRules('plant/{asset}/{property}', { workspace: 'Far' }).rules[0].definition);
  await new Destinations(config, store, () => ({ write })).write(run('1.2 kW').writes[0], { written() {} });
  expect(records.map(({ measureName, measure }) => [measureName, measure.value])).toEqual([
    ['temp', 1.2],
    ['temp_unit', 'kW'],
  ]);
});

test('strict typing keeps one type for all devices', async () => {
  const messages = [
    ['a', 'ON'],
    ['b', 'true'],
  ];
  const { series, rejections } = await stored(messages, false, { typing: 'strict' });
  expect([series, rejections.length]).toEqual([{ 'a VARCHAR': ['ON'] }, 1]);
});
