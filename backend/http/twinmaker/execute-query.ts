import type { Route } from '../route';
import type { Services } from '../services';

export function executeQueryRoutes(_services: Services): Route[] {
  return [];
}
