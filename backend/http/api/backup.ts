import type { Route } from '../route';
import type { Services } from '../services';

export function backupRoutes(_services: Services): Route[] {
  return [];
}
