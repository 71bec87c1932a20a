// A lean client of Timestream's API, which leaves the cores to the server.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { text } from 'node:stream/consumers';

export const CLIENTS = 16;
export const TABLE = { DatabaseName: 'Plant', TableName: 'Telemetry' };

export const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
export const agent = new http.Agent({ keepAlive: true });

async function timestream(url, operation, body) {
  const headers = { 'x-amz-target': `Timestream_20181101.${operation}` };
  const [response] = await once(http.request(url, { method: 'POST', headers, agent }).end(body), 'response');
  const reply = await text(response);
  assert.equal(response.statusCode, 200, reply);
  return reply;
}

export async function createTable({ url }) {
  for (const operation of ['CreateDatabase', 'CreateTable']) await timestream(url, operation, JSON.stringify(TABLE));
}

export async function storedCount({ url }) {
  const reply = await timestream(url, 'Query', JSON.stringify({ QueryString: 'SELECT count(*) FROM Plant.Telemetry' }));
  return Number(JSON.parse(reply).Rows[0].Data[0].ScalarValue);
}

/** Gives the work of sending these WriteRecords requests, over all the clients' connections. It gives each one's milliseconds. */
export function writing({ url }, bodies) {
  const queue = bodies.values();
  const client = async () => {
    const waits = [];
    for (const body of queue) {
      const started = performance.now();
      await timestream(url, 'WriteRecords', body);
      waits.push(performance.now() - started);
    }
    return waits;
  };
  return async () => (await Promise.all(times(CLIENTS, client))).flat();
}
