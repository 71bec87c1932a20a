import type { Route } from '../route';
import type { Services } from '../services';

export function timestreamQueryRoutes(_services: Services): Route[] {
  return [];
}
