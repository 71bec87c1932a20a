import { writeFileSync } from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { lineOf, nameText, valuesByType } from '../ingest/line-protocol-support';
import { mutationsOf } from '../support/fuzz';
import { startInfluxd } from '../support/influxd';
import { scratchFolder } from '../support/paths';
import { eventually, run, startServer } from '../support/server';
import { storedPoints, storedValues } from './influx-support';

const TOKEN = 'secret';
const TIME = 1780308000_123456789n;

let server;

beforeAll(async () => (server = await startServer({ token: TOKEN })));
afterAll(() => server.stop());

describe("Debian's influx command", () => {
  const influx = (...args) =>
    run(
      ['influx', '-host', '127.0.0.1', '-port', String(server.port), '-username', 'any', '-password', TOKEN, ...args],
      {
        env: { HOME: scratchFolder() },
      },
    );

  test('creates a database, inserts, and shows why a line is refused', async () => {
    expect(await influx('-execute', 'CREATE DATABASE shell')).toMatchObject({ code: 0 });
    expect((await influx('-execute', 'SHOW DATABASES')).stdout).toMatch(/^shell$/m);
    expect(await influx('-database', 'shell', '-execute', `INSERT pump,id=a temp=61.5 ${TIME}`)).toMatchObject({
      code: 0,
    });
    expect((await influx('-database', 'shell', '-execute', 'INSERT pump temp=hot')).stdout).toMatch(/line 1: .*"hot/);
    expect(await storedPoints(server, 'shell')).toEqual([[{ measurement: 'pump', id: 'a' }, 'temp', 61.5, TIME]]);
  });

  test('imports a file in the form that influx_inspect exports', async () => {
    const file = path.join(scratchFolder(), 'export.txt');
    const head = ['# DDL', 'CREATE DATABASE moved WITH NAME autogen', '# DML', '# CONTEXT-DATABASE:moved'];
    const values = Array.from({ length: 6000 }, (_, at) => BigInt(at));
    const lines = values.map((value) => `meter count=${value}i ${TIME + value}`);
    writeFileSync(file, [...head, '# CONTEXT-RETENTION-POLICY:autogen', ...lines, ''].join('\n'));
    const { code, stdout } = await influx('-import', '-path', file, '-precision', 'ns');
    expect([code, stdout]).toEqual([0, expect.stringMatching(/Processed 6000 inserts[^]*Failed 0 inserts/)]);
    expect(await storedValues(server, 'moved')).toEqual(values);
  });
});

describe("beside Debian's InfluxDB", () => {
  let influxd;

  beforeAll(async () => (influxd = await startInfluxd(scratchFolder())));
  afterAll(() => influxd.stop());

  /** Its numbers stay text, since JavaScript would round the long ones. */
  async function ask(db, q) {
    const response = await fetch(`${influxd.url}/query?${new URLSearchParams({ db, q, epoch: 'ns' })}`, {
      method: 'POST',
    });
    const quoted = (await response.text()).replace(/"(?:[^"\\]|\\.)*"|(-?\d[\d.e+-]*)/g, (all, number) =>
      number ? `"${number}"` : all,
    );
    const [{ series = [], error }] = JSON.parse(quoted).results;
    expect(error).toBeUndefined();
    return series;
  }

  async function pointsInInflux(database) {
    const points = [];
    for (const { name, values: fields } of await ask(database, 'SHOW FIELD KEYS')) {
      const identifier = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;
      for (const [field, type] of fields) {
        const read = { float: Number, integer: BigInt }[type] ?? ((value) => value);
        const statement = `SELECT ${identifier(field)}::field FROM ${identifier(name)} GROUP BY *`;
        for (const { tags = {}, values } of await ask(database, statement)) {
          const dimensions = Object.fromEntries([
            ['measurement', name],
            ...Object.entries(tags).filter(([, text]) => text),
          ]);
          points.push(...values.map(([time, value]) => [dimensions, field, read(value), BigInt(time)]));
        }
      }
    }
    return points;
  }

  const sortedTexts = (points) =>
    points
      .map(([dimensions, field, value, time]) =>
        JSON.stringify([Object.entries(dimensions).sort(), field, typeof value, `${value}`, `${time}`]),
      )
      .sort();

  async function writeToBoth(database, body) {
    const route = `/write?db=${database}`;
    const theirs = await fetch(influxd.url + route, { method: 'POST', body });
    await theirs.text();
    return { ours: await server.call('POST', route, body), theirs: { status: theirs.status } };
  }

  test('random lines, many of them repeats, leave the same points', async () => {
    const some = (count) => fc.sample(fc.uniqueArray(nameText, { minLength: count, maxLength: count }), 1)[0];
    const names = some(24);
    const [measurements, tagNames, tagValues, fieldNames] = [0, 6, 12, 18].map((at) => names.slice(at, at + 6));
    const types = Object.values(valuesByType);
    const lineIn = (measurement, shift) =>
      fc.record({
        measurement: fc.constant(measurement),
        tags: fc.uniqueArray(fc.tuple(fc.constantFrom(...tagNames), fc.constantFrom(...tagValues)), {
          maxLength: 2,
          selector: ([name]) => name,
        }),
        // A field has another type in each measurement.
        fields: fc
          .tuple(...fieldNames.map((name, at) => fc.tuple(fc.constant(name), types[(at + shift) % types.length])))
          .chain((fields) => fc.shuffledSubarray(fields, { minLength: 1 })),
        time: fc.bigInt({ min: TIME, max: TIME + 5n }),
      });
    await ask('', 'CREATE DATABASE random');
    for (const lines of fc.sample(
      fc.array(fc.oneof(...measurements.map(lineIn)), { minLength: 100, maxLength: 100 }),
      20,
    )) {
      const replies = await writeToBoth('random', lines.map(lineOf).join('\n'));
      expect(replies).toMatchObject({ ours: { status: 204 }, theirs: { status: 204 } });
    }
    const expected = sortedTexts(await pointsInInflux('random'));
    expect(expected.length).toBeGreaterThan(2000);
    expect(sortedTexts(await storedPoints(server, 'random'))).toEqual(expected);
  });

  test('a damaged line that both take leaves the same points, and none is refused here for no stated reason', async () => {
    const samples = [
      String.raw`,site=a\ b,id=7 temp=-1.5e3,n=12i,on=t 178030800`,
      String.raw` note="a \"b\", c\\",x\=y=.5 17`,
    ];
    await ask('', 'CREATE DATABASE damaged');
    const taken = new Set();
    const refusedHere = [];
    const started = BigInt(Date.now()) * 1_000_000n;
    for (const [at, text] of fc.sample(mutationsOf(samples, ['\\', ' ', 'e', '-']), 600).entries()) {
      // InfluxDB repeats a bad line in a header, which can hold no control character.
      const line = `m${at}_${text.replace(/\p{Cc}/gu, '')}`;
      const { ours, theirs } = await writeToBoth('damaged', line);
      if (theirs.status === 204 && ours.status === 204) taken.add(`m${at}`);
      else if (theirs.status === 204) refusedHere.push(ours.body.error);
    }
    // InfluxDB 1.6 takes a quote inside a text with no backslash, and has longer names and earlier times.
    const stated = /a quote in it that has no backslash|must have 1 to \d+|more than \d+ bytes|before 1970|time range/;
    expect(refusedHere.filter((error) => !stated.test(error))).toEqual([]);
    const ofTaken = (points) =>
      sortedTexts(
        points
          .filter(([{ measurement }]) => taken.has(measurement.split('_')[0]))
          .map((point) => (point[3] >= started ? point.with(3, 'arrival') : point)),
      );
    expect(taken.size).toBeGreaterThan(40);
    expect(ofTaken(await storedPoints(server, 'damaged'))).toEqual(ofTaken(await pointsInInflux('damaged')));
  });
});

test.each([
  ['/write?db=full', { error: expect.stringMatching(/disk of the data folder is full/) }],
  ['/api/v2/write?bucket=full', { code: 'unavailable', message: expect.stringMatching(/is full/) }],
  ['/api/v3/write_lp?db=full&precision=ns', { error: expect.stringMatching(/is full/), data: null }],
])('a full disk under %s asks for the batch again, which then passes', async (route, error) => {
  let full = await startServer();
  // A limit on the size of files fails a write part of the way, as a full disk does, and needs no privileges.
  const limitFiles = (bytes) => run(['prlimit', `--pid=${full.pid}`, `--fsize=${bytes}:`]);
  const values = Array.from({ length: 3000 }, (_, at) => at);
  const send = (from, to) =>
    full.call(
      'POST',
      route,
      values
        .slice(from, to)
        .map((at) => `m v=${at} ${at}`)
        .join('\n'),
    );
  try {
    expect((await send(0, 100)).status).toBe(204);
    await limitFiles(30_000);
    const { status, headers, body } = await send(100, 3000);
    expect([status, headers.get('retry-after'), body]).toEqual([503, '5', error]);
    expect(await storedValues(full, 'full')).toEqual(values.slice(0, 100));

    await limitFiles('unlimited');
    await eventually(async () => expect((await send(100, 3000)).status).toBe(204));
    await full.stop('SIGKILL');
    full = await startServer({ data: full.data });
    expect(await storedValues(full, 'full')).toEqual(values);
  } finally {
    await full.stop();
  }
});
