import { createQueryRunner } from '../../query/runner';
import { servicesFor } from '../narrowing';
import { Reply, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

export function queryRoutes(services: Services): Route[] {
  const run = createQueryRunner(services, services.gate);
  return [
    {
      name: 'QueryData',
      method: 'POST',
      path: '/api/query',
      access: 'read',
      limits: 'narrowed',
      protocol: api,
      handle: async (call) =>
        new Reply(await run(call.json(), servicesFor(call.caller, services), call.signal, call.memory)),
    },
  ];
}
