import { testRuntime } from '../support/runtime';
import { eventually } from '../support/server';
import { at, DAY, entity, externalId, openPlant, RAW, record, series, signal } from './fixture';
import { startRemoteStore } from './remote-store';
import { awsAt } from './stand-ins';

const componentTypes = [
  {
    componentTypeId: 'pump',
    propertyDefinitions: { assetId: externalId, Flow: series('DOUBLE'), Speed: series('DOUBLE') },
  },
];

let plant, remote;

beforeAll(async () => {
  [plant, remote] = await Promise.all([openPlant(), startRemoteStore()]);
});

afterAll(() => Promise.all([plant.close(), remote.stop()]));

/** Connectors to the second server, and a count of the statements and write calls that they have sent since last asked. */
function connect(settings = {}) {
  const runtime = testRuntime();
  const connectors = plant.connect(
    [{ kind: 'timestream', name: 'aws', componentTypes: ['pump'], ...awsAt(remote), ...settings }],
    runtime,
  );
  const counter = runtime.metrics.getSingleMetric('twinscope_connector_requests_total');
  async function sent() {
    const { values } = await counter.get();
    counter.reset();
    return values[0]?.value ?? 0;
  }
  return { connectors, sent };
}

async function fleet(workspaceId, size, assetIdOf) {
  const places = Array.from({ length: size }, (_, place) => place);
  await plant.model(workspaceId, {
    componentTypes,
    entities: places.map((place) => entity(`p${place}`, 'pump', { assetId: assetIdOf(place) })),
  });
  const rows = places.flatMap((place) => ['Flow', 'Speed'].map((name, by) => ({ place, name, value: place + by / 2 })));
  await remote.store(
    workspaceId,
    rows.map(({ place, name, value }) => record({ assetId: assetIdOf(place) }, name, at(1), value)),
  );
  return {
    reads: rows.map(({ place, name }) => plant.readOf(workspaceId, `p${place}`, name)),
    expected: rows.map(({ value }) => [value]),
  };
}

const valuesOf = ({ points, failures }) => (failures.length > 0 ? failures : points.map(({ values }) => values));

describe('reading', () => {
  test('two properties of a thousand entities cost one statement, however they are read', async () => {
    const { reads, expected } = await fleet('Fleet', 1000, (place) => `pump-${place}`);
    const { connectors, sent } = connect();
    await connectors.read(reads.slice(0, 1), DAY, RAW, signal);
    await sent();
    for (const reading of [
      () => connectors.read(reads, DAY, { kind: 'buckets', intervalMs: 60_000, aggregate: 'max' }, signal),
      () => connectors.read(reads, DAY, { kind: 'fit', intervalMs: 60_000, maxPoints: 10 }, signal),
      () => connectors.latest(reads, at(60), signal),
    ]) {
      expect(valuesOf(await reading())).toEqual(expected);
      expect(await sent()).toBe(1);
    }
  });

  test('a statement that would pass 256 KiB is split', async () => {
    const { reads, expected } = await fleet('Long', 300, (place) => `${place}-${'x'.repeat(1000)}`);
    expect(valuesOf(await connect().connectors.read(reads, DAY, RAW, signal))).toEqual(expected);
  });

  test('buckets are made by the remote store, so that raw points do not count against the limit', async () => {
    await plant.model('Dense', { componentTypes, entities: [entity('p0', 'pump', { assetId: 'a' })] });
    await remote.store(
      'Dense',
      Array.from({ length: 100 }, (_, second) => record({ assetId: 'a' }, 'Flow', at(second), second)),
    );
    const connectors = plant.connect(
      [{ kind: 'timestream', name: 'aws', componentTypes: ['pump'], ...awsAt(remote) }],
      testRuntime({ resultPoints: 10 }),
    );
    const reads = [plant.readOf('Dense', 'p0', 'Flow')];
    expect(
      valuesOf(await connectors.read(reads, DAY, { kind: 'buckets', intervalMs: 60_000, aggregate: 'avg' }, signal)),
    ).toEqual([[29.5, 79.5]]);
    expect(
      valuesOf(await connectors.read(reads, DAY, { kind: 'fit', intervalMs: 60_000, maxPoints: 4 }, signal)),
    ).toEqual([[0, 59, 60, 99]]);
  });

  test('a near match is named, and a new measure is found once the schema has aged', async () => {
    await plant.model('Young', { componentTypes, entities: [entity('p0', 'pump', { assetId: 'a' })] });
    await remote.store('Young', [record({ assetId: 'a' }, 'flow', at(1), 1)]);
    const { connectors } = connect({ schemaMaxAge: '50ms' });
    const reads = [plant.readOf('Young', 'p0', 'Flow')];
    expect(valuesOf(await connectors.read(reads, DAY, RAW, signal))).toEqual([[]]);
    expect(connectors.describeSearch(reads[0])).toMatch(
      /^the Amazon Timestream connector "aws" looked .* did you mean "flow"\?$/,
    );
    await remote.store('Young', [record({ assetId: 'a' }, 'Flow', at(1), 2)]);
    await eventually(async () => expect(valuesOf(await connectors.read(reads, DAY, RAW, signal))).toEqual([[2]]));
  });

  test('a missing table and a wrong key are failures, not empty results', async () => {
    await plant.model('Absent', { componentTypes, entities: [entity('p0', 'pump', { assetId: 'a' })] });
    const failuresOf = async (settings) =>
      (await connect(settings).connectors.read([plant.readOf('Absent', 'p0', 'Flow')], DAY, RAW, signal)).failures;
    expect(await failuresOf({})).toMatchObject([
      { kind: 'connectorFailure', message: expect.stringContaining('"Absent"."Telemetry"') },
    ]);
    expect(await failuresOf({ credentials: { accessKeyId: 'a', secretAccessKey: 'wrong-key' } })).toMatchObject([
      { kind: 'connectorFailure', message: expect.stringContaining('AccessDenied') },
    ]);
  });
});

describe("a user's statement", () => {
  test('is answered in the wire form', async () => {
    const { rows } = await connect().connectors.timestreamQuery('aws', "SELECT 'it''s'", signal);
    expect(rows).toEqual([{ Data: [{ ScalarValue: "it's" }] }]);
  });

  test('that is wrong is invalid, and a wrong connector is not found', async () => {
    const { connectors } = connect();
    await expect(connectors.timestreamQuery('aws', 'SELEKT 1', signal)).rejects.toMatchObject({ kind: 'invalid' });
    await expect(connectors.timestreamQuery('AWS', 'SELECT 1', signal)).rejects.toThrow('did you mean "aws"?');
    expect(() => connectors.recordWriter('local')).toThrow('there is no Amazon Timestream connector "local"');
  });
});

describe('writing', () => {
  const flow = (second, value) => record({ assetId: 'a' }, 'Flow', at(second), value);

  async function tableWith(table, records) {
    await remote.store('Written', records, table);
    const { connectors, sent } = connect();
    return {
      sent,
      write: async (more, options) =>
        (await connectors.recordWriter('aws').write({ database: 'Written', table }, more, options)).rejected,
      async column(name) {
        const { rows } = await connectors.timestreamQuery(
          'aws',
          `SELECT ${name} FROM Written.${table} ORDER BY time`,
          signal,
        );
        return rows.map(({ Data }) => Data[0].ScalarValue);
      },
    };
  }

  test('goes in calls of a hundred, and maps rejections back to their records', async () => {
    const { write, sent, column } = await tableWith('Batches', [flow(7, -1), flow(230, -1)]);
    const rejected = await write(Array.from({ length: 250 }, (_, second) => flow(second, second)));
    expect(rejected).toMatchObject([
      { index: 7, existingVersion: 1n },
      { index: 230, existingVersion: 1n },
    ]);
    expect(await sent()).toBe(3);
    expect(await column('time')).toHaveLength(250);
  });

  test('keeps 64-bit integers, nanoseconds and multi-measure records exact', async () => {
    const { write, column } = await tableWith('Exact', []);
    expect(await write([record({ assetId: 'a' }, 'all', at(1) + 7n, { total: 2n ** 63n - 1n, lit: true })])).toEqual(
      [],
    );
    expect([await column('total'), await column('lit'), await column('time')]).toEqual([
      ['9223372036854775807'],
      ['true'],
      ['2024-03-01 00:00:01.000000007'],
    ]);
  });

  test('stores the neighbours of a record that fails its whole call', async () => {
    const { write, column } = await tableWith('Malformed', []);
    expect(await write([flow(1, 1), record({}, 'Flow', at(2), 2), flow(3, 3)])).toMatchObject([{ index: 1 }]);
    expect(await column('measure_value::double')).toEqual(['1.0', '3.0']);
  });

  test('leniently sends a whole number as the double that its measure is, and remembers', async () => {
    const { write, sent, column } = await tableWith('Doubles', [flow(0, 21.5)]);
    expect(await write([flow(1, 21n)])).toMatchObject([{ index: 0 }]);
    expect(await write([flow(1, 21n), flow(2, 2n ** 53n + 1n)], { typing: 'lenient' })).toMatchObject([{ index: 1 }]);
    await sent();
    expect(await write([flow(3, 22n)], { typing: 'lenient' })).toEqual([]);
    expect(await sent()).toBe(1);
    expect(await column('measure_value::double')).toEqual(['21.5', '21.0', '22.0']);
  });

  test('leniently makes a new measure DOUBLE if any of its first values is a double', async () => {
    const { write, column } = await tableWith('Mixed', []);
    expect(await write([flow(0, 21n), flow(1, 21.5)], { typing: 'lenient' })).toEqual([]);
    expect(await column('measure_value::double')).toEqual(['21.0', '21.5']);
  });

  test('cannot widen a BIGINT measure, so rejects the fraction alone', async () => {
    const { write, column } = await tableWith('Integers', [flow(0, 20n)]);
    expect(await write([flow(1, 21.5), flow(2, 22n), flow(3, 23)], { typing: 'lenient' })).toMatchObject([
      { index: 0 },
    ]);
    expect(await column('measure_value::bigint')).toEqual(['20', '22', '23']);
  });

  test('to a missing table is notFound', async () => {
    const writing = connect()
      .connectors.recordWriter('aws')
      .write({ database: 'Written', table: 'Absent' }, [flow(1, 1)]);
    await expect(writing).rejects.toMatchObject({ kind: 'notFound' });
  });
});
