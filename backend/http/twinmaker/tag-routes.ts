import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import { validate } from '../../contract/schema';
import { tags } from '../../twin/specs';
import { retag, tagsOf, type Resource } from '../../twin/tags';
import type { Route } from '../route';
import type { Services } from '../services';
import { ListPaging } from './list-paging';
import { operation } from './operation';

const RESOURCE_ARN = /^arn:(?:[^:]*:){4}workspace\/([^/]+)(?:\/entity\/([^/]+)|\/component-type\/([^/]+))?$/;

function resourceAt(arn: unknown): Resource {
  const [, workspaceId, entityId, componentTypeId] = RESOURCE_ARN.exec(validate(z.string(), arn, 'resourceARN')) ?? [];
  if (workspaceId) return { workspaceId, entityId, componentTypeId };
  throw new TwinscopeError('invalid', 'resourceARN: give the ARN of a workspace, an entity or a component type');
}

export function tagRoutes({ twin }: Services): Route[] {
  return [
    operation('TagResource', 'write', 'POST', '/tags', ({ body, change }) => {
      const added = validate(tags, body.tags, 'tags');
      const resource = resourceAt(body.resourceARN);
      change.add({ ...resource });
      return retag(twin, resource, (present) => ({ ...present, ...added }));
    }),

    operation('UntagResource', 'write', 'DELETE', '/tags', ({ query, change }) => {
      const keys = query.getAll('tagKeys');
      const resource = resourceAt(query.get('resourceARN'));
      change.add({ ...resource });
      return retag(twin, resource, (present) =>
        Object.fromEntries(Object.entries(present).filter(([key]) => !keys.includes(key))),
      );
    }),

    operation('ListTagsForResource', 'read', 'POST', '/tags-list', ({ body }) => {
      const resource = resourceAt(body.resourceARN);
      const all = Object.entries(tagsOf(twin, resource));
      const { items, nextToken } = new ListPaging(body, 'tags', resource).of(all, ([key]) => key);
      return { tags: Object.fromEntries(items), nextToken };
    }),
  ];
}
