import { TimestreamQueryClient, paginateQuery } from '@aws-sdk/client-timestream-query';

/** The rows of a statement as objects of texts, which keep 64 bits and nanoseconds. A NULL is left out. */
export async function select(server, QueryString) {
  const client = new TimestreamQueryClient(server.aws);
  const rows = [];
  try {
    for await (const { ColumnInfo, Rows } of paginateQuery({ client }, { QueryString })) {
      for (const { Data } of Rows) {
        const cells = Data.map(({ ScalarValue }, at) => [ColumnInfo[at].Name, ScalarValue]);
        rows.push(Object.fromEntries(cells.filter(([, value]) => value !== undefined)));
      }
    }
  } finally {
    client.destroy();
  }
  return rows;
}

const readers = { double: Number, bigint: BigInt, boolean: (text) => text === 'true', varchar: String };

/** All that a database holds, as `[dimensions, field, value, time]` in the order of time, measurement and field. */
export async function storedPoints(server, database) {
  const rows = await select(server, `SELECT * FROM "${database}".Telemetry ORDER BY time, measurement, measure_name`);
  return rows.map(({ measure_name, time, ...rest }) => {
    const column = Object.keys(rest).find((name) => name.startsWith('measure_value::'));
    const { [column]: text, ...dimensions } = rest;
    const nanos = BigInt(Date.parse(`${time.slice(0, 19)}Z`)) * 1_000_000n + BigInt(time.slice(20));
    return [dimensions, measure_name, readers[column.split('::')[1]](text), nanos];
  });
}

export async function storedValues(server, database) {
  return (await storedPoints(server, database)).map(([, , value]) => value);
}
