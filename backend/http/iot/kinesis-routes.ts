import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import { validate } from '../../contract/schema';
import type { Streams } from '../../ingest/streams';
import type { RouteCall, Route } from '../route';
import { kinesis, kinesisErrorOf } from './protocol';

const PREFIX = 'Kinesis_20131202.';
const ShardId = 'shardId-000000000000';

const stream = {
  StreamName: z
    .string()
    .regex(/^[\w.-]{1,128}$/, 'expected 1 to 128 letters, digits, _, . or -')
    .optional(),
  StreamARN: z
    .string()
    .regex(/^arn:[^/]*:stream\/[\w.-]{1,128}$/, 'expected the ARN of a stream')
    .optional(),
};

const record = {
  Data: z
    .string()
    .refine((text) => !/[^A-Za-z0-9+/=]/.test(text), 'expected base64')
    .transform((text) => Buffer.from(text, 'base64')),
  PartitionKey: z.string().min(1).max(256).optional(),
};

const putRecord = z.object({ ...stream, ...record });
const putRecords = z.object({ ...stream, Records: z.array(z.object(record)).min(1).max(500) });

function streamOf({ StreamName, StreamARN }: z.output<z.ZodObject<typeof stream>>): string {
  const name = StreamName ?? StreamARN?.split('/')[1];
  if (name === undefined) throw new TwinscopeError('invalid', 'give StreamName or StreamARN');
  return name;
}

function bodyOf(call: RouteCall): unknown {
  if (!call.headers['content-type']?.includes('cbor')) return call.json();
  throw new TwinscopeError('invalid', 'CBOR is not supported; for the Java SDK, set CBOR_ENABLED=false');
}

function route(name: string, target: string, handle: Route['handle']): Route {
  const access = { access: 'ingest', limits: 'checked' } as const;
  return { name, method: 'POST', path: '/', target: PREFIX + target, ...access, protocol: kinesis, handle };
}

/** The producer's side of Kinesis Data Streams. */
export function kinesisRoutes(streams: Streams): Route[] {
  return [
    route('PutRecord', 'PutRecord', async (call) => {
      const request = validate(putRecord, bodyOf(call));
      const [outcome] = await streams.put(streamOf(request), [request.Data], call.caller, call.signal);
      if (outcome instanceof TwinscopeError) throw outcome;
      return { ShardId, SequenceNumber: String(outcome), EncryptionType: 'NONE' };
    }),
    route('PutRecords', 'PutRecords', async (call) => {
      const request = validate(putRecords, bodyOf(call));
      const payloads = request.Records.map(({ Data }) => Data);
      const outcomes = await streams.put(streamOf(request), payloads, call.caller, call.signal);
      return {
        FailedRecordCount: outcomes.filter((outcome) => outcome instanceof TwinscopeError).length,
        Records: outcomes.map((outcome) =>
          outcome instanceof TwinscopeError
            ? { ErrorCode: kinesisErrorOf(outcome)[0], ErrorMessage: outcome.message }
            : { ShardId, SequenceNumber: String(outcome) },
        ),
        EncryptionType: 'NONE',
      };
    }),
    route('KinesisUnsupported', '*', ({ headers }) => {
      const operation = String(headers['x-amz-target']).slice(PREFIX.length);
      throw new TwinscopeError('unsupported', `Kinesis's ${operation} is not supported; PutRecord and PutRecords are`);
    }),
  ];
}
