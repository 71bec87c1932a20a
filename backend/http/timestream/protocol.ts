import type { ErrorKind } from '../../contract/error';
import { stringifyJson } from '../../contract/json';
import { Reply, type Protocol, type Route } from '../route';

const validation = ['ValidationException', 400] as const;
const execution = ['QueryExecutionException', 400] as const;
const accessDenied = ['AccessDeniedException', 403] as const;
const internal = ['InternalServerException', 500] as const;

const errors: Readonly<Record<ErrorKind, readonly [name: string, status: number]>> = {
  invalid: validation,
  unsupported: validation,
  limit: validation,
  execution,
  timeout: execution,
  connectorFailure: execution,
  connectorTimeout: execution,
  notFound: ['ResourceNotFoundException', 404],
  conflict: ['ConflictException', 409],
  cancelled: ['ConflictException', 409],
  unauthenticated: accessDenied,
  forbidden: accessDenied,
  busy: ['ThrottlingException', 429],
  unavailable: internal,
  internal,
};

export function timestreamError(name: string, status: number, members: object): Reply {
  return new Reply(stringifyJson({ __type: `com.amazonaws.timestream.v20181101#${name}`, ...members }), {}, status);
}

const timestream: Protocol = {
  contentType: 'application/x-amz-json-1.0',
  failure: ({ kind, message }) => timestreamError(...errors[kind], { Message: message }),
};

/** The route of one operation of the Write or the Query API, which share a target prefix. */
export function timestreamRoute(name: string, access: Route['access'], handle: Route['handle']): Route {
  return {
    name,
    method: 'POST',
    path: '/',
    target: `Timestream_20181101.${name}`,
    access,
    protocol: timestream,
    handle,
  };
}
