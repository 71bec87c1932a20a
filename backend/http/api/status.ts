import { Reply, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

export function statusRoutes({ metrics }: Services): Route[] {
  const get = { method: 'GET', protocol: api } as const;
  return [
    { ...get, name: 'Health', path: '/healthz', access: 'public', handle: () => ({ status: 'ok' }) },
    {
      ...get,
      name: 'Metrics',
      path: '/metrics',
      access: 'read',
      handle: async () => new Reply(await metrics.metrics(), { 'content-type': metrics.contentType }),
    },
  ];
}
