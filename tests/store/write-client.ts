import { TimestreamWrite } from '@aws-sdk/client-timestream-write';
import { startServer } from '../support/server';
import { selectAll } from './support';

export const HOUR = 3_600_000;
export const DatabaseName = 'plant';
export const Dimensions = [{ Name: 'id', Value: 'a' }];

export let server;
export let client;
let tablesMade = 0;

/** Gives the calling test file a server with one database, and AWS's client for it. */
export function useWriteClient() {
  beforeAll(async () => {
    server = await startServer({ token: 'writer', readToken: 'reader' });
    client = new TimestreamWrite(server.aws);
    await client.createDatabase({ DatabaseName });
  });
  afterAll(() => server.stop());
}

export async function newTable(settings = {}) {
  const name = { DatabaseName, TableName: `table${tablesMade++}` };
  await client.createTable({ ...name, ...settings });
  const write = (Records, CommonAttributes = { Dimensions, MeasureName: 'm', Time: '1000' }) =>
    client.writeRecords({ ...name, CommonAttributes, Records });
  return {
    name,
    write,
    rejections: (...args) =>
      write(...args).then(
        () => [],
        (error) => error.RejectedRecords ?? Promise.reject(error),
      ),
    select: (columns, order = 'time') =>
      selectAll(server, `SELECT ${columns} FROM plant.${name.TableName} ORDER BY ${order}`),
  };
}

export const failure = (name, httpStatusCode, message) => ({
  name,
  $metadata: { httpStatusCode },
  message: expect.stringMatching(message),
});
