import type { Route } from '../route';
import type { Services } from '../services';

export function workbenchRoutes(_services: Services): Route[] {
  return [];
}
