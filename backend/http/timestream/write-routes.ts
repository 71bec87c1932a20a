import type { Route } from '../route';
import type { Services } from '../services';

export function timestreamWriteRoutes(_services: Services): Route[] {
  return [];
}
