import type { Route } from '../route';
import type { Services } from '../services';

export function queryRoutes(_services: Services): Route[] {
  return [];
}
