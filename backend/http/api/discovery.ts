import { z } from 'zod';
import { validate } from '../../contract/schema';
import type { Route } from '../route';
import type { Services } from '../services';
import { api } from './protocol';

const parameters = z.strictObject({
  workspaceId: z.string({ error: 'name the workspace' }).min(1, 'name the workspace'),
  isOn: z.stringbool().default(true),
});

export function discoveryRoutes({ discovery }: Services): Route[] {
  return [
    {
      name: 'SetDiscovery',
      method: 'POST',
      path: '/api/discovery',
      access: 'write',
      protocol: api,
      handle({ query, change }) {
        const { workspaceId, isOn } = validate(parameters, Object.fromEntries(query));
        change.add({ workspaceId, isOn });
        return discovery.turn(workspaceId, isOn);
      },
    },
  ];
}
