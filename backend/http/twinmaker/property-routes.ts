import type { Route } from '../route';
import type { Services } from '../services';

export function propertyRoutes(_services: Services): Route[] {
  return [];
}
