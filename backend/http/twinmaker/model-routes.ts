import type { Route } from '../route';
import type { Services } from '../services';

export function modelRoutes(_services: Services): Route[] {
  return [];
}
