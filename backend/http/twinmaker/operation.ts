import { TwinscopeError } from '../../contract/error';
import { isJsonObject, type JsonObject } from '../../contract/json';
import type { ChangeNote } from '../change-note';
import type { RouteCall, Route } from '../route';
import { twinMaker } from './protocol';

export const WORKSPACE_PATH = '/workspaces/:workspaceId';

/** A request to the model. Ids that its path lacks are empty. */
export interface ModelCall {
  readonly workspaceId: string;
  readonly entityId: string;
  readonly componentTypeId: string;
  readonly isRecursive: boolean;
  readonly query: URLSearchParams;
  readonly body: JsonObject;
  readonly change: ChangeNote;
}

function modelCall(call: RouteCall): ModelCall {
  const { workspaceId = '', entityId = '', componentTypeId = '' } = call.params;
  const body = call.json();
  if (!isJsonObject(body)) throw new TwinscopeError('invalid', 'the request body must be a JSON object');
  const { query, change } = call;
  const isRecursive = query.get('isRecursive')?.toLowerCase() === 'true';
  return { workspaceId, entityId, componentTypeId, isRecursive, query, body, change };
}

/** The route of one TwinMaker operation on the model. */
export function operation(
  name: string,
  access: Route['access'],
  method: Route['method'],
  path: string,
  handle: (call: ModelCall) => unknown,
): Route {
  return { name, method, path, access, protocol: twinMaker, handle: (call) => handle(modelCall(call)) };
}

/** For the operations whose AWS model declares no ResourceNotFoundException. */
export function withoutNotFound(route: Route): Route {
  return {
    ...route,
    async handle(call) {
      try {
        return await route.handle(call);
      } catch (error) {
        const isNotFound = error instanceof TwinscopeError && error.kind === 'notFound';
        throw isNotFound ? new TwinscopeError('invalid', error.message) : error;
      }
    },
  };
}
