import { paginateQuery, TimestreamQuery } from '@aws-sdk/client-timestream-query';
import { TimestreamWrite } from '@aws-sdk/client-timestream-write';

/** AWS's clients for a server. */
export function timestreamAt(server) {
  const query = new TimestreamQuery(server.aws);
  const write = new TimestreamWrite(server.aws);
  return {
    query,
    write,
    /** Creates a table and writes the records to it. */
    async load(DatabaseName, TableName, records) {
      await write.createDatabase({ DatabaseName }).catch((error) => {
        if (error.name !== 'ConflictException') throw error;
      });
      await write.createTable({ DatabaseName, TableName });
      const batches = Array.from({ length: Math.ceil(records.length / 100) }, (_, at) =>
        records.slice(at * 100, at * 100 + 100),
      );
      while (batches.length > 0) {
        await Promise.all(
          batches.splice(0, 16).map((Records) => write.writeRecords({ DatabaseName, TableName, Records })),
        );
      }
    },
    /** A statement's columns, and the rows of all its pages. */
    async all(QueryString) {
      const pages = [];
      for await (const page of paginateQuery({ client: query }, { QueryString })) pages.push(page);
      return { ColumnInfo: pages[0].ColumnInfo, Rows: pages.flatMap(({ Rows }) => Rows), pages };
    },
    close() {
      query.destroy();
      write.destroy();
    },
  };
}

export function textsOf({ Rows }) {
  return Rows.map(({ Data }) => Data.map(({ ScalarValue }) => ScalarValue ?? null));
}
