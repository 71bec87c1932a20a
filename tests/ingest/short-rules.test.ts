import fc from 'fast-check';
import { shortRules } from '../../backend/ingest/rules/short/short-rule';
import { GAP, RECEIPT, runnerOf } from './apply-rule';

const AT = '2026-06-01T10:00:00Z';
const LATER = '2026-06-01T10:00:01Z';

const definitionOf = (topics, options = {}) =>
  shortRules(topics, { workspace: 'Plant', ...options }).rules[0].definition;
const short = (topics, options) => runnerOf(definitionOf(topics, options));

describe('with {property}', () => {
  const run = short('plant/{asset}/{property}');

  test.each([
    ['21.5', { temp: 21.5 }],
    ['+.5', { temp: 0.5 }],
    ['"21.5"', { temp: 21.5 }],
    ['ON', { temp: 'ON' }],
    ['True', { temp: true }],
    ['192.168.1.20', { temp: '192.168.1.20' }],
    ['null', { temp: GAP }],
    ['', {}],
    ['[1, 2]', { temp_0: 1, temp_1: 2 }],
    [{ temp: 0, quality: 'bad' }, { temp: GAP }],
    [{ Value: 0, StatusCode: 'BadSensorFailure' }, { temp: GAP }],
    ['4G', { temp: '4G' }],
    ['" 21.50"', { temp: 21.5 }],
    ['"+021.5"', { temp: 21.5 }],
    ['"1.5e-3"', { temp: 0.0015 }],
    ['"0.30000000000000004"', { temp: 0.1 + 0.2 }],
    ['−3.5', { temp: -3.5 }],
    [{ temp: 21.5 }, { temp: 21.5 }],
    [{ v: 21.5, q: true }, { temp: 21.5 }],
    [
      { v: 230, i: 2 },
      { temp_v: 230, temp_i: 2 },
    ],
    [{ value: 0, quality: 'Bad_NotConnected' }, { temp: GAP }],
    [
      { value: 1, quality: 192 },
      { temp: 1, temp_quality: 192 },
    ],
    [
      { min: 1, max: { value: 2 } },
      { temp_min: 1, temp_max: 2 },
    ],
  ])('%j gives %j', (payload, values) => {
    const result = run(payload);
    expect([result.values, result.reasons]).toEqual([values, []]);
  });

  test.each([
    ['21.5 °C', { temp: 21.5 }, { temp: '°C' }],
    ['+45%', { temp: 45 }, { temp: '%' }],
    ['1.5e3 W', { temp: 1500 }, { temp: 'W' }],
    ['-1.05kW', { temp: -1.05 }, { temp: 'kW' }],
    [{ value: 21.5, unit: '°C' }, { temp: 21.5 }, { temp: '°C' }],
    [{ temp: '21.5', uom: 'pcs' }, { temp: 21.5 }, { temp: 'pcs' }],
    [{ flow: '3 m³/h', note: '3 errors' }, { temp_flow: 3, temp_note: '3 errors' }, { temp_flow: 'm³/h' }],
    [{ a: 1, b: 2, unit: 'V' }, { temp_a: 1, temp_b: 2, temp_unit: 'V' }, {}],
  ])('%j gives %j in the units %j', (payload, values, units) => {
    const result = run(payload);
    expect([result.values, result.reasons]).toEqual([values, []]);
    expect(Object.fromEntries(result.writes[0].readings.units)).toEqual(units);
  });

  test.each(['21,5', '1,234.5', '1.234,5', '1 234', '1,234 W', '21.5 blips'])(
    '%s is a dead letter, and makes no text measure',
    (payload) => {
      expect(run(payload)).toMatchObject({
        records: [],
        reasons: [expect.stringContaining('a comma, spaces or an unknown unit')],
      });
    },
  );
});

describe('without {property}', () => {
  const run = short('plant/{asset}/temp');

  test.each([
    ['21.5', { temp: 21.5 }],
    [
      { a: 1, b: 'on', c: false, d: null, e: '' },
      { a: 1, b: 'on', c: false, d: GAP },
    ],
    [
      { motor: { rpm: 80, 'bearing 1': { 'PM2.5': 3 } }, Küche: 1 },
      { motor_rpm: 80, motor_bearing_1_PM2_5: 3, Küche: 1 },
    ],
    [
      { serial: '0042', hex: '1E5', long: '1234567890123456', n: '-7' },
      { serial: '0042', hex: '1E5', long: '1234567890123456', n: -7 },
    ],
    [
      { t: 21.5, cycle: { time: 35 }, co2: 2000, quality: 'bad' },
      { t: 21.5, cycle_time: 35, co2: 2000, quality: 'bad' },
    ],
    [{ name: 'rpm', value: 80 }, { rpm: 80 }],
    [
      { id: 'a7', value: 80 },
      { id: 'a7', value: 80 },
    ],
    [
      {
        tags: [
          { name: 'b', value: 2 },
          { name: 'a', value: 1 },
        ],
      },
      { tags_a: 1, tags_b: 2 },
    ],
    [
      {
        probes: [
          { id: 7, temp: 20 },
          { id: 3, temp: 21 },
        ],
      },
      { probes_7_temp: 20, probes_3_temp: 21 },
    ],
    [{ wave: Array(17).fill(0) }, { wave: JSON.stringify(Array(17).fill(0)) }],
    ['{"__proto__": {"constructor": 1}}', { __proto___constructor: 1 }],
  ])('%j gives %j at the time of receipt', (payload, values) => {
    const result = run(payload);
    expect([result.values, result.reasons]).toEqual([values, []]);
    expect(new Set(result.times)).toEqual(new Set([RECEIPT]));
  });

  test.each([
    [{ ts: 1780308000, a: 1 }, [[AT, 'a', 1]]],
    [{ a: { b: 1 }, '@timestamp': AT }, [[AT, 'a_b', 1]]],
    [{ t: 1780308000000, a: 1 }, [[AT, 'a', 1]]],
    [{ time: '12:00', timestamp: 1780308000, a: 1 }, [[AT, 'a', 1]]],
    [{ date: '2026-06-01', time: '10:00:00Z', a: 1 }, [[AT, 'a', 1]]],
    [{ ts: null, a: 1 }, [[RECEIPT, 'a', 1]]],
    [{ timestamp: AT, time: 35 }, [[AT, '_time', 35]]],
    [
      [
        { ts: AT, a: 1 },
        { ts: LATER, a: 2 },
      ],
      [
        [AT, 'a', 1],
        [LATER, 'a', 2],
      ],
    ],
    [
      {
        a: [
          { ts: AT, value: 1 },
          { ts: LATER, value: 2 },
        ],
      },
      [
        [AT, 'a', 1],
        [LATER, 'a', 2],
      ],
    ],
    [[{ id: '0b7f6a52-3c1d-4e0a-9d55-7f1f6f1f0001', ts: AT, a: 1 }], [[AT, 'a', 1]]],
    [
      {
        timestamp: LATER,
        values: [
          { id: 'Line.Rpm', v: 80, q: true, t: 1780308000000 },
          { id: 'Line.Load', v: 0, q: false },
        ],
      },
      [
        [LATER, 'values_Line_Load', GAP],
        [AT, 'values_Line_Rpm', 80],
      ],
    ],
  ])('%j gives the points %j', (payload, points) => {
    expect(run(payload)).toMatchObject({ points, reasons: [] });
  });

  test('a time that cannot be placed is a dead letter that names the option', () => {
    expect(run({ ts: 51234, a: 1 }).reasons).toEqual([expect.stringContaining('--time receipt')]);
    expect(run({ ts: '2026-06-01 12:00:00', a: 1 }).reasons).toEqual([expect.stringContaining('--timezone')]);
  });

  test('two keys that give one name are reported, and the rest is stored', () => {
    expect(run({ a: { b: 1 }, a_b: 2, c: 3 })).toMatchObject({
      values: { a_b: 1, c: 3 },
      reasons: [expect.stringContaining('two values for "a_b"')],
    });
  });

  test('a name that is too long is reported once', () => {
    expect(run({ list: [{ name: 'x'.repeat(300), a: 1, b: 2 }], c: 3 })).toMatchObject({
      values: { c: 3 },
      reasons: [expect.stringContaining('longer than 256 bytes')],
    });
  });

  test('any JSON gives records or reasons, and no internal error', () => {
    const key = fc.constantFrom('a', 'ts', 'time', 'date', 't', 'value', 'v', 'q', 'name', 'id', '', '__proto__');
    const leaf = fc.oneof(
      fc.jsonValue({ maxDepth: 0 }),
      fc.constantFrom(AT, 1780308000.5, '10:00', '2026-06-01', 'bad'),
    );
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        leaf,
        fc.array(tie('value'), { maxLength: 3 }),
        fc.dictionary(key, tie('value')),
      ),
    }));
    fc.assert(
      fc.property(value, (payload) =>
        expect(run(JSON.stringify(payload)).reasons.join()).not.toContain('internal error'),
      ),
      { numRuns: 300 },
    );
  });

  test('every number of a nested object is stored under its path', () => {
    const { tree } = fc.letrec((tie) => ({
      tree: fc.dictionary(fc.stringMatching(/^x[a-z]{0,3}$/), fc.oneof({ maxDepth: 3 }, fc.integer(), tie('tree')), {
        maxKeys: 4,
      }),
    }));
    const leaves = (value, path) =>
      typeof value === 'number'
        ? [[path.join('_'), value]]
        : Object.keys(value).flatMap((key) => leaves(value[key], [...path, key]));
    fc.assert(
      fc.property(tree, (payload) => expect(run(payload).values).toEqual(Object.fromEntries(leaves(payload, [])))),
    );
  });
});

test.each([
  [{ timezone: 'Europe/Berlin' }, { time: '2026-06-01 12:00:00', a: 1 }, [[AT, 'a', 1]]],
  [{ timezone: '+01:00' }, { time: '2026-06-01 11:00:00', a: 1 }, [[AT, 'a', 1]]],
  [{ time: 'receipt' }, { ts: 51234, a: 1 }, [[RECEIPT, 'a', 1]]],
  [{ time: 'seen' }, { seen: AT, timestamp: LATER, a: 1 }, [[AT, 'a', 1]]],
  [{ time: 'meta.at' }, { meta: { at: AT }, data: { a: 1 } }, [[AT, 'data_a', 1]]],
  [{ time: 'meta.t' }, { meta: { t: AT }, t: 21.5 }, [[AT, 't', 21.5]]],
  [{ time: 'seen' }, '21.5', [[RECEIPT, 'temp', 21.5]]],
  [{ ignore: ['b', 'c_d', "it's"] }, { a: 1, b: { x: 1 }, c: { b: 1, d: 1 }, "it's": 1 }, [[RECEIPT, 'a', 1]]],
])('with the options %j, %j gives %j', (options, payload, points) => {
  expect(short('plant/{asset}/temp', options)(payload)).toMatchObject({ points, reasons: [] });
});

test('a payload that lacks the key of --time is a dead letter, and does not get the time of receipt', () => {
  expect(short('plant/{asset}/temp', { time: 'Seen' })({ seen: AT, a: 1 })).toMatchObject({
    records: [],
    reasons: [expect.stringContaining('no time under "Seen"')],
  });
});

test.each([
  ['{site}/{asset}/{property}', {}, 'north/m1/rpm', { site: 'north', assetId: 'm1' }, 'rpm'],
  ['{asset}/{asset}/{property}/{property}', {}, 'north/m1/motor/rpm', { assetId: 'north/m1' }, 'motor_rpm'],
  ['+/{asset}/#', {}, 'north/m1/motor/1/rpm', { assetId: 'm1' }, 'motor_1_rpm'],
  ['north/{asset...}', {}, 'north/hall/m1', { assetId: 'hall/m1' }, 'value'],
  ["bob's/{property}", { asset: 'boiler' }, "bob's/rpm", { assetId: 'boiler' }, 'rpm'],
])('the pattern %s with %j reads the topic %s', (pattern, options, topic, dimensions, measureName) => {
  const [record] = short(pattern, options)('1', { topic }).records;
  expect(Object.fromEntries(record.dimensions.map(({ name, value }) => [name, value]))).toEqual(dimensions);
  expect(record.measureName).toBe(measureName);
});

test.each([
  ['plant/+/temp', 'does not say which asset'],
  ['plant/{asst}', 'did you mean "asset"?'],
  ['plant/m-{asset}', '"m-{asset}" is no placeholder'],
  ['plant/#/{asset}', '# can only be the last level'],
  ['plant/{asset}/a+', '+ and # stand for whole levels'],
])('the pattern %s is refused', (pattern, reason) => {
  expect(() => definitionOf(pattern)).toThrow(reason);
});

test.each([
  ['zigbee2mqtt/{asset}/{property}', 'zigbee2mqtt/bridge/logging', '{"cut short'],
  ['zigbee2mqtt/{asset}/{property}', 'zigbee2mqtt/lamp/set', '{"brightness": 1}'],
  ['zigbee2mqtt/{asset}/#', 'zigbee2mqtt/lamp/set/brightness', '1'],
  ['tele/{asset}/{property}', 'tele/plug/LWT', 'Online'],
  ['tele/{asset}/#', 'tele/plug/INFO1', '{"Info1": {"Module": "Generic"}}'],
  ['shellies/{asset}/relay/0/{property}', 'shellies/plug/relay/0/command', 'toggle'],
  ['{asset}/events/rpc', 'shelly1/events/rpc', '{"method": "NotifyEvent", "params": {"events": [{"id": 0}]}}'],
])('the pattern %s leaves out %s, unless the device is "none"', (pattern, topic, payload) => {
  expect(short(pattern)(payload, { topic })).toMatchObject({ records: [], reasons: [] });
  const { records, reasons } = short(pattern, { device: 'none' })(payload, { topic });
  expect(records.length + reasons.length).toBeGreaterThan(0);
});

test('Tasmota’s time counts where it can be placed', () => {
  const timeOf = (Time, options) =>
    short('tele/{asset}/SENSOR', options)({ Time, a: 1 }, { topic: 'tele/p/SENSOR' }).times;
  expect(timeOf('2026-06-01T11:00:00')).toEqual([RECEIPT]);
  expect(timeOf('2026-06-01T11:00:00+01:00')).toEqual([AT]);
  expect(timeOf('2026-06-01T11:00:00', { timezone: '+01:00' })).toEqual([AT]);
  expect(timeOf('1970-01-01T00:00:09', { timezone: '+01:00' })).toEqual([RECEIPT]);
});
