import type { Route } from '../route';
import type { Services } from '../services';

export function lookupRoutes(_services: Services): Route[] {
  return [];
}
