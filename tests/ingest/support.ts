import { QueryCommand, TimestreamQueryClient } from '@aws-sdk/client-timestream-query';
import mqtt from 'mqtt';

export const DATABASE = 'Plant';

/** A rule that writes to `table`, with the topic's second level as the dimension `device`. */
export function ruleFor(table, sql, action = {}, rest = {}) {
  const dimensions = [{ name: 'device', value: '${topic(2)}' }];
  const roleArn = 'arn:aws:iam::123456789012:role/unused';
  const timestream = { roleArn, databaseName: DATABASE, tableName: table, dimensions, ...action };
  return { sql, awsIotSqlVersion: '2016-03-23', actions: [{ timestream }], ...rest };
}

/** Creates a rule, and its table. */
export async function putRule(server, name, rule) {
  const { status, body } = await server.call('PUT', `/api/rules/${name}`, rule);
  if (status !== 200) throw new Error(body.message);
}

function collect(client, messages) {
  client.on('message', (topic, payload) => messages.push({ topic, payload: payload.toString() }));
}

/** A client that stays away once it is dropped. `heard` gets its messages, those queued for its session too. */
export function connect(url, { isBridge = false, ...options } = {}, heard = []) {
  const client = mqtt.connect(url, { reconnectPeriod: 0, manualConnect: true, ...options });
  // The library has no setting for the flag with which a bridge connects.
  if (isBridge) client.once('packetsend', (packet) => (packet.bridgeMode = true));
  client.connect();
  collect(client, heard);
  return new Promise((resolve, reject) => {
    client.on('connect', () => resolve(client));
    client.on('error', reject).on('close', () => reject(new Error('the broker hung up')));
  });
}

export function closed(client) {
  return new Promise((resolve) => (client.connected ? client.once('close', resolve) : resolve()));
}

export function publish(client, topic, payload, options = {}) {
  const bytes = typeof payload === 'string' || Buffer.isBuffer(payload) ? payload : JSON.stringify(payload);
  return client.publishAsync(topic, bytes, { qos: 1, ...options });
}

/** Subscribes, and gives a list that grows with each message. */
export async function inbox(client, filter, qos = 1) {
  const messages = [];
  collect(client, messages);
  await client.subscribeAsync(filter, { qos });
  return messages;
}

/** The rows of a statement as Timestream spells them, without their nulls. */
export async function select(server, statement) {
  const client = new TimestreamQueryClient(server.aws);
  const rows = [];
  let NextToken;
  do {
    const page = await client.send(new QueryCommand({ QueryString: statement, NextToken }));
    for (const { Data } of page.Rows) {
      const cells = page.ColumnInfo.map(({ Name }, at) => [Name, Data[at].ScalarValue]);
      rows.push(Object.fromEntries(cells.filter(([, value]) => value !== undefined)));
    }
    NextToken = page.NextToken;
  } while (NextToken);
  client.destroy();
  return rows;
}

export function recordsOf(server, table) {
  return select(server, `SELECT * FROM ${DATABASE}.${table} ORDER BY time, measure_name`);
}

/** The values of a table's BIGINT measures, by time. */
export async function numbersOf(server, table) {
  return (await recordsOf(server, table)).map((record) => Number(record['measure_value::bigint']));
}

export async function deadLettersOf(server, rule) {
  return (await server.call('GET', `/api/dead-letters?rule=${encodeURIComponent(rule)}`)).body.deadLetters;
}

export function upTo(count) {
  return Array.from({ length: count }, (_, at) => at);
}
