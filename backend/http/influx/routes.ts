import type { Route } from '../route';
import type { Services } from '../services';

export function influxRoutes(_services: Services): Route[] {
  return [];
}
