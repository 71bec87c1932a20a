import { Readable } from 'node:stream';
import { validate } from '../../contract/schema';
import { exportTable } from '../../files/export';
import { exportOptions } from '../../files/options';
import { exportModel } from '../../twin/export';
import { Reply, type RouteCall, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

const contentTypes = { csv: 'text/csv; charset=utf-8', parquet: 'application/vnd.apache.parquet' };

export function exportRoutes({ store, twin, log }: Services): Route[] {
  async function exportFile({ query, signal }: RouteCall): Promise<Reply> {
    const options = validate(exportOptions, Object.fromEntries(query));
    const { content, bytes } = await exportTable(store.telemetry, options, signal);
    log.info({ database: options.database, table: options.table, bytes }, 'exported a table');
    return new Reply(content, { 'content-type': contentTypes[options.format], 'content-length': String(bytes) });
  }

  const get = { method: 'GET', access: 'read', protocol: api } as const;
  return [
    {
      ...get,
      name: 'ExportModel',
      path: '/api/export/model',
      handle: ({ query }) =>
        new Reply(Readable.from(exportModel(twin.workspace(query.get('workspaceId') ?? undefined)))),
    },
    { ...get, name: 'ExportTelemetry', path: '/api/export/telemetry', handle: exportFile },
  ];
}
