import type { Route } from '../route';
import type { Services } from '../services';

export function modelFileRoutes(_services: Services): Route[] {
  return [];
}
