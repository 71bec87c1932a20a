import { PassThrough } from 'node:stream';
import { asTwinscopeError } from '../../contract/error';
import { validate } from '../../contract/schema';
import { exportTable } from '../../files/export';
import { Importer, type Import } from '../../files/import';
import { exportOptions, importOptions, repeatableOptions } from '../../files/options';
import type { FileEvent, ImportReport } from '../../contract/imports';
import { servicesFor } from '../narrowing';
import { Reply, type RouteCall, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

const PROGRESS_EVERY_MS = 200;

const contentTypes = { csv: 'text/csv; charset=utf-8', parquet: 'application/vnd.apache.parquet' };

function parametersOf(query: URLSearchParams): Record<string, unknown> {
  const valueOf = (name: string): unknown => (repeatableOptions.includes(name) ? query.getAll(name) : query.get(name));
  return Object.fromEntries([...query.keys()].map((name) => [name, valueOf(name)]));
}

export function telemetryFileRoutes(services: Services): Route[] {
  const { store, log } = services;
  const importer = new Importer(store.telemetry, services, store.units);

  /** Replies with lines of JSON from the first progress on. Until then, a failure is an ordinary error reply. */
  function importWithProgress(request: Import): Promise<Reply> {
    const lines = new PassThrough();
    const reply = new Reply(lines, { 'content-type': 'application/x-ndjson' });
    let sentAt: number | undefined;
    return new Promise((resolve, reject) => {
      const send = (event: FileEvent<ImportReport>): void => {
        sentAt = performance.now();
        lines.write(`${JSON.stringify(event)}\n`);
        resolve(reply);
      };
      const onProgress: Import['onProgress'] = (progress) => {
        if (sentAt === undefined || performance.now() - sentAt > PROGRESS_EVERY_MS) send({ progress });
      };
      const fail = (thrown: unknown): void => {
        const error = asTwinscopeError(request.signal.aborted ? request.signal.reason : thrown);
        if (sentAt === undefined) return reject(error);
        if (error.kind === 'internal' || error.kind === 'unavailable') log.error({ err: thrown }, 'an import failed');
        send({ error: { kind: error.kind, message: error.message, position: error.position } });
      };
      void importer
        .import({ ...request, onProgress })
        .then((report) => send({ report }), fail)
        .finally(() => lines.end());
    });
  }

  async function importFile({ query, stream, signal, caller, change }: RouteCall): Promise<unknown> {
    try {
      const { progress, ...parameters } = parametersOf(query);
      // Destroying the request would close the connection before the caller is told why its file was refused.
      const body = stream.iterator({ destroyOnReturn: false });
      const request = { body, options: validate(importOptions, parameters), signal };
      const { database, table, overwrite, dryRun } = request.options;
      if (database !== undefined) caller.requireDatabase(database);
      if (overwrite) caller.require('write', 'an import that overwrites');
      if (!dryRun) change.add({ database, table, overwrite });
      return await (progress === 'true' ? importWithProgress(request) : importer.import(request));
    } finally {
      stream.resume();
    }
  }

  async function exportFile({ query, signal, caller }: RouteCall): Promise<Reply> {
    const options = validate(exportOptions, parametersOf(query));
    const { content, bytes } = await exportTable(servicesFor(caller, services).store.telemetry, options, signal);
    log.info({ database: options.database, table: options.table, bytes }, 'exported a table');
    return new Reply(content, { 'content-type': contentTypes[options.format], 'content-length': String(bytes) });
  }

  return [
    {
      name: 'ImportTelemetry',
      method: 'POST',
      path: '/api/import/telemetry',
      access: 'ingest',
      limits: 'checked',
      protocol: api,
      body: 'upload',
      handle: importFile,
    },
    {
      name: 'ExportTelemetry',
      method: 'GET',
      path: '/api/export/telemetry',
      access: 'read',
      limits: 'narrowed',
      protocol: api,
      handle: exportFile,
    },
  ];
}
