import { z } from 'zod';
import { validate } from '../../contract/schema';
import { DEFAULT_TABLE } from '../../files/choices';
import { countWhere, deleteWhere, type DeleteReport } from '../../sql/delete';
import type { Route, RouteCall } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

const deleteRequest = z.strictObject({
  database: z.string(),
  table: z.string().default(DEFAULT_TABLE),
  where: z.string(),
  /** Without it, the records are only counted. */
  yes: z.boolean().default(false),
});

export function deleteRoutes({ store, gate, limits }: Services): Route[] {
  async function deleteRecords(call: RouteCall): Promise<DeleteReport> {
    const { yes, ...selection } = validate(deleteRequest, call.json());
    if (!yes) {
      call.change.withdraw();
      return gate.run(call.signal, (signal) => countWhere(selection, store.telemetry, limits, signal));
    }
    call.change.add(selection);
    const report = await deleteWhere(selection, store.telemetry, limits, call.signal);
    call.change.add({ records: report.records });
    return report;
  }

  return [
    {
      name: 'DeleteTelemetry',
      method: 'POST',
      path: '/api/delete/telemetry',
      access: 'write',
      protocol: api,
      handle: deleteRecords,
    },
  ];
}
