import { isUtf8 } from 'node:buffer';
import { unzipSync } from 'node:zlib';
import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import { bigintOf, decodeWire, type WireMetric, type WirePayload, type WireValues } from './wire';

const COMPRESSED = Buffer.from('SPBV1.0_COMPRESSED');

/** Sparkplug names 192 as good. OPC, which it follows, adds detail in the low six bits, and so does Ignition. */
const GOOD_QUALITY = { least: 192n, most: 255n };

/** `engUnit` is Ignition's. The specification has no property for it. */
const UNIT_PROPERTY = /^(?:eng)?units?$/i;

export interface MetricTemplate {
  /** Of an instance: the name of its definition. */
  readonly ref?: string;
  readonly isDefinition: boolean;
  /** Its parameters too. */
  readonly members: readonly Metric[];
}

/** A metric as it was sent. What its value means depends on a datatype, which only its birth has to state. */
export interface Metric {
  readonly name?: string;
  readonly alias?: bigint;
  /** Epoch milliseconds. */
  readonly timestamp?: bigint;
  readonly datatype?: number;
  readonly isHistorical: boolean;
  readonly isTransient: boolean;
  readonly isParameter: boolean;
  /** It is null, or its quality is not good. */
  readonly isVoid: boolean;
  readonly unit?: string;
  readonly values: WireValues;
  readonly template?: MetricTemplate;
}

export interface NodePayload {
  /** Epoch milliseconds. */
  readonly timestamp?: bigint;
  readonly seq?: number;
  readonly metrics: readonly Metric[];
}

/** Encoders that cannot leave a field out send it empty. */
function nameOf(bytes: Buffer | undefined): string | undefined {
  if (!bytes?.length) return undefined;
  if (isUtf8(bytes)) return bytes.toString();
  throw new TwinscopeError('invalid', `the name ${JSON.stringify(bytes.toString('utf8', 0, 80))} is not UTF-8`);
}

/** Likewise they send 0 for no time. */
function timestampOf({ timestamp }: WireMetric | WirePayload): bigint | undefined {
  return (timestamp && bigintOf(timestamp)) || undefined;
}

function isGood({ int, long, text }: WireValues): boolean {
  const code = int ?? long;
  if (!code) return !text?.length || /^(?:good|192$)/i.test(text.toString());
  return bigintOf(code) >= GOOD_QUALITY.least && bigintOf(code) <= GOOD_QUALITY.most;
}

function propertyOf({ properties }: WireMetric, key: RegExp): WireValues | undefined {
  return properties?.values[properties.keys.findIndex((name) => key.test(name.toString()))];
}

function templateOf({
  metrics,
  parameters,
  ref,
  isDefinition = false,
}: NonNullable<WireMetric['template']>): MetricTemplate {
  const members = metrics.map((metric) => metricOf(metric));
  const names = new Set(members.map(({ name }) => name));
  for (const wire of parameters) {
    const parameter = metricOf(wire, true);
    // Parameters have names of their own, which may be those of members too.
    members.push(names.has(parameter.name) ? { ...parameter, name: `${parameter.name} parameter` } : parameter);
  }
  return { ref: nameOf(ref), isDefinition, members };
}

function metricOf(wire: WireMetric, isParameter = false): Metric {
  const quality = propertyOf(wire, /^quality$/i);
  return {
    name: nameOf(wire.name),
    alias: wire.alias && bigintOf(wire.alias),
    timestamp: timestampOf(wire),
    datatype: wire.datatype || undefined,
    isHistorical: wire.isHistorical ?? false,
    isTransient: wire.isTransient ?? false,
    isParameter,
    isVoid: wire.isNull === true || (quality !== undefined && !isGood(quality)),
    unit: propertyOf(wire, UNIT_PROPERTY)?.text?.toString().trim() || undefined,
    values: wire,
    template: wire.template && templateOf(wire.template),
  };
}

/** Its header tells deflate from gzip. */
function inflate(body: Buffer, limits: Limits): Buffer {
  try {
    return unzipSync(body, { maxOutputLength: limits.mqttPacketBytes });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE'
      ? limitError(limits, 'mqttPacketBytes', 'the payload is too large once it is decompressed')
      : new TwinscopeError('invalid', `the compressed payload is neither deflate nor gzip: ${messageOf(error)}`);
  }
}

/** Throws with the reason if the bytes are no payload. */
export function readPayload(bytes: Buffer, limits: Limits): NodePayload {
  const outer = decodeWire(bytes);
  const wire = outer.uuid?.equals(COMPRESSED) ? decodeWire(inflate(outer.body ?? Buffer.alloc(0), limits)) : outer;
  const seq = wire.seq ?? outer.seq;
  return {
    timestamp: timestampOf(wire) ?? timestampOf(outer),
    seq: seq && seq.low & 0xff,
    metrics: wire.metrics.map((metric) => metricOf(metric)),
  };
}
