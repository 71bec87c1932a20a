import { TwinscopeError } from '../../contract/error';
import { validate } from '../../contract/schema';
import { nanosOf } from '../../contract/time';
import { memoryStartMs } from '../../store/catalog/retention';
import type { Rejection, TableName, TelemetryRecord } from '../../store/record';
import type { Telemetry } from '../../store/telemetry';
import { narrowedRoutes, servicesFor } from '../narrowing';
import type { RouteCall, Route } from '../route';
import type { Services } from '../services';
import { timestreamError, timestreamRoute } from './protocol';
import { RecordReader, Unreadable } from './records';
import { resourceRoutes } from './resource-routes';
import { tableNameOf } from './resources';
import { writeRequest, type WriteRequest } from './write-request';
import { WriteShortcut } from './write-shortcut';

const ENDPOINT_CACHE_MINUTES = 1440;

function rejection(rejected: readonly Rejection[], offered: number): object {
  const listed = rejected.toSorted((a, b) => a.index - b.index);
  // The AWS CLI prints the message and not the list.
  const first = `Records[${listed[0]!.index}]: ${listed[0]!.reason}`;
  return timestreamError('RejectedRecordsException', 419, {
    Message: `${listed.length} of ${offered} records were rejected and any others stored; see RejectedRecords. ${first}`,
    RejectedRecords: listed.map(({ index, reason, existingVersion }) => ({
      RecordIndex: index,
      Reason: reason,
      ExistingVersion: existingVersion,
    })),
  });
}

interface Batch {
  readonly name: TableName;
  readonly records: readonly TelemetryRecord[];
  /** Each record's place in the request. */
  readonly places: readonly number[];
  readonly unreadable: readonly Rejection[];
}

function readBatch(request: WriteRequest): Batch {
  const reader = new RecordReader(request.CommonAttributes ?? {});
  const records: TelemetryRecord[] = [];
  const places: number[] = [];
  const unreadable: Rejection[] = [];
  request.Records.forEach((wire, index) => {
    const record = reader.read(wire, index);
    if (record instanceof Unreadable) return void unreadable.push({ index, reason: record.reason });
    records.push(record);
    places.push(index);
  });
  return { name: tableNameOf(request), records, places, unreadable };
}

async function writeRecords(telemetry: Telemetry, { name, records, places, unreadable }: Batch): Promise<object> {
  const memoryStart = nanosOf(memoryStartMs(telemetry.definitions.table(name), Date.now()));
  const late = records.filter(({ time }) => time < memoryStart).length;
  const outcome = await telemetry.write(name, records);
  const rejected = [...unreadable, ...outcome.rejected.map((one) => ({ ...one, index: places[one.index]! }))];
  if (rejected.length > 0) return rejection(rejected, records.length + unreadable.length);
  return { RecordsIngested: { Total: records.length, MemoryStore: records.length - late, MagneticStore: late } };
}

/** AWS's JavaScript SDK puts the address in place of the host name alone; the others assume https without a scheme. */
function describeEndpoints({ origin, headers }: RouteCall): object {
  const isJavaScript = /aws-sdk-js/.test(`${headers['user-agent']} ${String(headers['x-amz-user-agent'])}`);
  const Address = isJavaScript ? origin.replace(/^\w+:\/\/|:\d+$/g, '') : origin;
  return { Endpoints: [{ Address, CachePeriodInMinutes: ENDPOINT_CACHE_MINUTES }] };
}

function refuse({ headers }: RouteCall): never {
  const name = String(headers['x-amz-target']).replace(/^.*?\./, '');
  throw new TwinscopeError('unsupported', `Twinscope does not support the Timestream operation ${name}`);
}

export function timestreamWriteRoutes(services: Services): Route[] {
  const { limits } = services;
  const shortcut = new WriteShortcut();
  const requestOf = (call: RouteCall): WriteRequest => {
    // The shortcut does not count values, but a body has fewer of them than bytes.
    const isWithinLimit = call.body.length <= limits.jsonValues;
    const request = isWithinLimit ? shortcut.read(call.body) : undefined;
    return request ?? validate(writeRequest, call.json());
  };
  const write = (call: RouteCall): Promise<object> =>
    writeRecords(servicesFor(call.caller, services).store.telemetry, readBatch(requestOf(call)));
  return [
    { ...timestreamRoute('WriteRecords', 'ingest', write), limits: 'narrowed' },
    { ...timestreamRoute('DescribeEndpoints', 'token', describeEndpoints), limits: 'noData' },
    ...narrowedRoutes(({ store }) => resourceRoutes(store.telemetry), services),
    { ...timestreamRoute('*', 'read', refuse), name: 'UnsupportedTimestreamOperation', limits: 'noData' },
  ];
}
