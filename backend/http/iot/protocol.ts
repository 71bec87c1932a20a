import type { ErrorKind, TwinscopeError } from '../../contract/error';
import { Reply, type Protocol } from '../route';

type WireError = readonly [name: string, status: number];

const iotErrors: Partial<Record<ErrorKind, WireError>> = {
  notFound: ['ResourceNotFoundException', 404],
  conflict: ['ResourceAlreadyExistsException', 409],
  unauthenticated: ['UnauthorizedException', 401],
  forbidden: ['UnauthorizedException', 403],
  busy: ['ThrottlingException', 429],
  unavailable: ['ServiceUnavailableException', 503],
  internal: ['InternalException', 500],
};

export const iot: Protocol = {
  contentType: 'application/json',
  failure({ kind, message }) {
    const badRequest = message.startsWith('sql: line ') ? 'SqlParseException' : 'InvalidRequestException';
    const [name, status] = iotErrors[kind] ?? [badRequest, 400];
    return new Reply(JSON.stringify({ message }), { 'x-amzn-errortype': name }, status);
  },
};

const kinesisErrors: Partial<Record<ErrorKind, WireError>> = {
  notFound: ['ResourceNotFoundException', 400],
  unsupported: ['UnknownOperationException', 400],
  unauthenticated: ['AccessDeniedException', 403],
  forbidden: ['AccessDeniedException', 403],
  busy: ['ProvisionedThroughputExceededException', 400],
  timeout: ['InternalFailure', 500],
  connectorFailure: ['InternalFailure', 500],
  connectorTimeout: ['InternalFailure', 500],
  unavailable: ['InternalFailure', 500],
  internal: ['InternalFailure', 500],
};

export function kinesisErrorOf({ kind }: TwinscopeError): WireError {
  return kinesisErrors[kind] ?? ['InvalidArgumentException', 400];
}

export const kinesis: Protocol = {
  contentType: 'application/x-amz-json-1.1',
  failure(error) {
    const [name, status] = kinesisErrorOf(error);
    return new Reply(JSON.stringify({ __type: name, message: error.message }), {}, status);
  },
};
