import type { Route } from '../route';
import type { Services } from '../services';

export function telemetryFileRoutes(_services: Services): Route[] {
  return [];
}
