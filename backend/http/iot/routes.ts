import type { Route } from '../route';
import type { Services } from '../services';

export function ingestRoutes(_services: Services): Route[] {
  return [];
}
