import protobuf, { type Long } from 'protobufjs';
import { messageOf, TwinscopeError } from '../../contract/error';

/**
 * The fields that we use of Sparkplug B's payload; a decoder skips all others. Texts are declared as bytes, since
 * protobufjs would mend bad UTF-8 in silence. Integers are declared with 64 bits, since some nodes extend a sign that far.
 */
const SCHEMA = `
  syntax = "proto2";
  message Payload {
    optional uint64 timestamp = 1; repeated Metric metrics = 2; optional uint64 seq = 3; optional bytes uuid = 4;
    optional bytes body = 5;
  }
  message Metric {
    optional bytes name = 1; optional uint64 alias = 2; optional uint64 timestamp = 3; optional uint32 datatype = 4;
    optional bool isHistorical = 5; optional bool isTransient = 6; optional bool isNull = 7;
    optional Properties properties = 9;
    optional uint64 int = 10; optional uint64 long = 11; optional float float = 12; optional double double = 13;
    optional bool boolean = 14; optional bytes text = 15; optional bytes bytes = 16; optional bytes dataSet = 17;
    optional Template template = 18;
  }
  message Template {
    repeated Metric metrics = 2; repeated Parameter parameters = 3; optional bytes ref = 4;
    optional bool isDefinition = 5;
  }
  message Parameter {
    optional bytes name = 1; optional uint32 datatype = 2;
    optional uint64 int = 3; optional uint64 long = 4; optional float float = 5; optional double double = 6;
    optional bool boolean = 7; optional bytes text = 8;
  }
  message Properties { repeated bytes keys = 1; repeated Property values = 2; }
  message Property {
    optional uint64 int = 3; optional uint64 long = 4; optional float float = 5; optional double double = 6;
    optional bool boolean = 7; optional bytes text = 8;
  }
`;

export interface WireValues {
  readonly int?: Long;
  readonly long?: Long;
  readonly float?: number;
  readonly double?: number;
  readonly boolean?: boolean;
  readonly text?: Buffer;
  readonly bytes?: Buffer;
  readonly dataSet?: Buffer;
}

export interface WireMetric extends WireValues {
  readonly name?: Buffer;
  readonly alias?: Long;
  readonly timestamp?: Long;
  readonly datatype?: number;
  readonly isHistorical?: boolean;
  readonly isTransient?: boolean;
  readonly isNull?: boolean;
  readonly properties?: { readonly keys: readonly Buffer[]; readonly values: readonly WireValues[] };
  readonly template?: {
    readonly metrics: readonly WireMetric[];
    readonly parameters: readonly WireMetric[];
    readonly ref?: Buffer;
    readonly isDefinition?: boolean;
  };
}

export interface WirePayload {
  readonly timestamp?: Long;
  readonly metrics: readonly WireMetric[];
  readonly seq?: Long;
  readonly uuid?: Buffer;
  readonly body?: Buffer;
}

const { root } = protobuf.parse(SCHEMA, { keepCase: true });
root.resolveAll();
const payloadType = root.lookupType('Payload');

// A field that was not sent is to read as undefined, and not as its type's zero: an alias or a value may well be 0.
for (const type of root.nestedArray as protobuf.Type[]) {
  const defaults = type.ctor.prototype as Record<string, unknown>;
  for (const { name, repeated } of type.fieldsArray) if (!repeated) defaults[name] = undefined;
}

const LENGTH_DELIMITED = 2;
const WIRE_TYPES: Readonly<Record<string, number | undefined>> = protobuf.types.basic;

/** Each template adds two levels. */
const DEEPEST_NESTING = 40;

/** protobufjs reads a field as the schema has it, whatever its tag says, and would make numbers of other bytes. */
function checkWireTypes(reader: protobuf.Reader, end: number, type: protobuf.Type, depth: number): void {
  if (depth > DEEPEST_NESTING) throw new Error('its templates nest too deeply');
  while (reader.pos < end) {
    const start = reader.pos;
    const tag = reader.uint32();
    const [id, wireType] = [tag >>> 3, tag & 7];
    const field = type.fieldsById[id];
    if (id === 0 || (field && wireType !== (WIRE_TYPES[field.type] ?? LENGTH_DELIMITED))) {
      throw new Error(`byte ${start} starts no field of a ${type.name}`);
    }
    if (field?.resolvedType instanceof protobuf.Type) {
      const length = reader.uint32();
      checkWireTypes(reader, reader.pos + length, field.resolvedType, depth + 1);
    } else {
      reader.skipType(wireType);
    }
  }
  if (reader.pos > end) throw new Error(`a ${type.name} runs past its end at byte ${end}`);
}

export function decodeWire(bytes: Buffer): WirePayload {
  try {
    checkWireTypes(protobuf.Reader.create(bytes), bytes.length, payloadType, 0);
    return payloadType.decode(bytes) as unknown as WirePayload;
  } catch (error) {
    const reason = error instanceof RangeError ? 'it is cut short' : messageOf(error);
    const hint = /^\s*[{[]\s*"/.test(bytes.toString('latin1', 0, 20)) ? 'it is JSON' : reason;
    throw new TwinscopeError('invalid', `the payload is not Sparkplug B's protobuf: ${hint}`);
  }
}

export function bigintOf({ high, low }: Long): bigint {
  return high === 0 ? BigInt(low >>> 0) : (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
}

/** The payload of a command that sets one Boolean metric. */
export function encodeCommand(name: string, datatype: number): Buffer {
  const timestamp = Date.now();
  const metrics = [{ name: Buffer.from(name), timestamp, datatype, boolean: true }];
  return Buffer.from(payloadType.encode({ timestamp, metrics }).finish());
}
