import { Readable } from 'node:stream';
import { z } from 'zod';
import type { Json } from '../../contract/json';
import { validate } from '../../contract/schema';
import { exportModel } from '../../twin/export';
import { Reply, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

const importParameters = z.object({
  workspaceId: z.string({ error: 'name the workspace to import into' }),
  dryRun: z.stringbool().default(false),
});

const importBody = z.object({ files: z.array(z.object({ name: z.string(), content: z.custom<Json>() })) });

export function modelFileRoutes({ twin }: Services): Route[] {
  return [
    {
      name: 'ImportModel',
      method: 'POST',
      path: '/api/import/model',
      access: 'write',
      protocol: api,
      body: 'modelBytes',
      handle(call) {
        const { workspaceId, dryRun } = validate(importParameters, Object.fromEntries(call.query));
        if (dryRun) call.change.withdraw();
        else call.change.add({ workspaceId });
        return twin.importModel(workspaceId, validate(importBody, call.json()).files, { dryRun });
      },
    },
    {
      name: 'ExportModel',
      method: 'GET',
      path: '/api/export/model',
      access: 'read',
      protocol: api,
      handle: ({ query }) =>
        new Reply(Readable.from(exportModel(twin.workspace(query.get('workspaceId') ?? undefined)))),
    },
  ];
}
