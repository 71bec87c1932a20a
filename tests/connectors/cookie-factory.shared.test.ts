import { readFileSync } from 'node:fs';
import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { noticesOf } from '../support/frames';
import { shared } from '../support/paths';
import { startServer } from '../support/server';
import { historyOf, pagesOf, record } from './fixture';
import { startRemoteStore, tableFiller } from './remote-store';
import { awsAt } from './stand-ins';

const rows = readFileSync(shared('data/telemetry.csv'), 'utf8')
  .trim()
  .split(/\r?\n/)
  .map((line) => line.split(','))
  .map(([ms, assetType, assetId, name, value, type]) => ({
    ms: Number(ms),
    assetType,
    assetId,
    name,
    value: type === 'DOUBLE' ? Number(value) : value,
  }));

let server, remote, client;

beforeAll(async () => {
  remote = await startRemoteStore();
  const arns = ['__TO_FILL_IN_TIMESTREAM_LAMBDA_ARN__'];
  server = await startServer({
    config: { connectors: [{ kind: 'timestream', name: 'aws', arns, workspaces: ['Remote'], ...awsAt(remote) }] },
  });
  client = new IoTTwinMaker(server.aws);
  const records = rows.map(({ ms, assetType, assetId, name, value }) =>
    record({ TelemetryAssetType: assetType, TelemetryAssetId: assetId }, name, BigInt(ms) * 1_000_000n, value),
  );
  await Promise.all([
    tableFiller(server)('Local', records),
    remote.store('Remote', records),
    ...['Local', 'Remote'].map((workspace) =>
      server.cli('import', shared('data/cookie-factory-v2'), '--workspace', workspace),
    ),
  ]);
});

afterAll(() => Promise.all([server.stop(), remote.stop()]));

describe.each(['Local', 'Remote'])("AWS's sample, in the %s store", (workspaceId) => {
  test.each([
    ['mixer', 'Temperature', 'telemetryAssetId', 26],
    ['alarm', 'alarm_status', 'alarm_key', 27],
  ])('gives every %s its own %s, point for point', async (type, property, idName, count) => {
    const pages = await pagesOf(client, {
      workspaceId,
      componentTypeId: `com.example.cookiefactory.${type}`,
      selectedProperties: [property],
      startTime: '2021-11-05T00:00:00Z',
      endTime: '2021-11-06T00:00:00Z',
      maxResults: 200,
    });
    const expected = {};
    for (const { assetId, ms, value } of rows.filter(({ name }) => name === property)) {
      (expected[assetId] ??= []).push([new Date(ms).toISOString().replace('.000', ''), value]);
    }
    expect(Object.keys(expected)).toHaveLength(count);
    expect(historyOf(pages, ({ externalIdProperty }) => externalIdProperty[idName])).toEqual(expected);
  });

  test('names the stored flowRate2 for the declared flowrate2', async () => {
    const query = {
      queryType: 'history',
      workspaceId,
      componentTypeId: 'com.example.cookiefactory.watertank',
      properties: ['flowrate2'],
    };
    const { frames } = await server.query(query);
    expect(noticesOf(frames)).toEqual([expect.stringContaining('did you mean "flowRate2"?')]);
  });
});
