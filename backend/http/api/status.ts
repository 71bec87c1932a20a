import type { Store } from '../../store/store';
import { Reply, type Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

/**
 * Damage keeps the status 200: an orchestrator would restart or cut off a server that still takes writes, and a restart
 * mends nothing. The reply needs no token, so it names nothing.
 */
function health(store: Store): object {
  const damagedFiles = store.damagedFileCount();
  return damagedFiles > 0 ? { status: 'damaged', damagedFiles } : { status: 'ok' };
}

export function statusRoutes({ metrics, store }: Services): Route[] {
  const get = { method: 'GET', protocol: api } as const;
  return [
    { ...get, name: 'Health', path: '/healthz', access: 'public', limits: 'noData', handle: () => health(store) },
    {
      ...get,
      name: 'Metrics',
      path: '/metrics',
      access: 'read',
      limits: 'refused',
      handle: async () => new Reply(await metrics.metrics(), { 'content-type': metrics.contentType }),
    },
  ];
}
