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
      limits: 'checked',
      protocol: api,
      handle({ query, caller }) {
        const { workspaceId, isOn } = validate(parameters, Object.fromEntries(query));
        caller.requireWorkspace(workspaceId);
        caller.requireDatabase(workspaceId);
        return discovery.turn(workspaceId, isOn);
      },
    },
  ];
}
