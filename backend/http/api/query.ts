import { createQueryRunner } from '../../query/runner';
import type { Route } from '../route';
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
      protocol: api,
      handle: (call) => run(call.json(), call.signal),
    },
  ];
}
