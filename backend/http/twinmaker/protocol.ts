import type { ErrorKind } from '../../contract/error';
import { Reply, type Protocol } from '../route';

const validation = ['ValidationException', 400] as const;
const accessDenied = ['AccessDeniedException', 403] as const;
const internal = ['InternalServerException', 500] as const;

const errors: Readonly<Record<ErrorKind, readonly [name: string, status: number]>> = {
  invalid: validation,
  execution: validation,
  unsupported: validation,
  cancelled: validation,
  notFound: ['ResourceNotFoundException', 404],
  conflict: ['ConflictException', 409],
  unauthenticated: accessDenied,
  forbidden: accessDenied,
  limit: ['ServiceQuotaExceededException', 402],
  busy: ['ThrottlingException', 429],
  timeout: ['QueryTimeoutException', 400],
  connectorFailure: ['ConnectorFailureException', 424],
  connectorTimeout: ['ConnectorTimeoutException', 424],
  unavailable: internal,
  internal,
};

export const twinMaker: Protocol = {
  contentType: 'application/json',
  failure({ kind, message }) {
    const [name, status] = errors[kind];
    return new Reply(JSON.stringify({ message }), { 'x-amzn-errortype': name }, status);
  },
};
