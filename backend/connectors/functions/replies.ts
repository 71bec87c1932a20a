import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import { isJsonObject, parseJson, stringifyJson, type Json } from '../../contract/json';
import { nameMap } from '../../contract/schema';
import { nanosPerUnit, parseIsoTime } from '../../contract/time';
import type { DataValue } from '../../twin/model';
import { named } from '../../twin/specs';
import { dataValueOf } from '../../twin/values';
import type { TimedValue } from '../connector';
import { textOf } from '../declared-type';

// Real connectors send numbers and booleans as strings, null for what is absent, and times in several forms.

/** The year 10,000. Epoch milliseconds, sent by mistake, lie past it. */
const MOST_SECONDS = 253_402_300_800;

/** How Python and JavaScript print a value that is not there. */
const NO_VALUE = /^(?:none|null|nan|[+-]?inf(?:inity)?|)$/i;

const scalarTypes = new Map([
  ['doubleValue', 'DOUBLE'],
  ['integerValue', 'INTEGER'],
  ['longValue', 'LONG'],
  ['booleanValue', 'BOOLEAN'],
  ['stringValue', 'STRING'],
  ['relationshipValue', 'RELATIONSHIP'],
] as const);

/** The failure that a connector describes itself, as Lambda's `{errorType, errorMessage}` or in any other way. */
export function reportedFailure(text: string): TwinscopeError {
  let message = text.trim() || 'no message';
  try {
    const body = parseJson(text);
    const own = isJsonObject(body) ? (body.errorMessage ?? body.message ?? body.error) : undefined;
    if (isJsonObject(body) && own)
      message = [body.errorType, own].flatMap((part) => (part ? textOf(part) : [])).join(': ');
  } catch {
    // Plain text is its own message.
  }
  return new TwinscopeError(/Task timed out after/.test(message) ? 'connectorTimeout' : 'connectorFailure', message);
}

/** Null for a gap, undefined for what is no value. */
function readValue(input: Json | undefined): DataValue | null | undefined {
  if (input === null) return null;
  if (!isJsonObject(input)) return undefined;
  const [member, content] = Object.entries(input).find(([, item]) => item !== null) ?? [];
  if (content === undefined) return null;
  if (member === 'expression' && typeof content === 'string') return { expression: content };
  if (member === 'listValue' && Array.isArray(content)) {
    const items = content.map(readValue);
    return items.every(Boolean) ? { listValue: items as DataValue[] } : undefined;
  }
  if (member === 'mapValue' && isJsonObject(content)) {
    const entries = Object.entries(content).map(([key, item]) => [key, readValue(item)]);
    return entries.every(([, item]) => item) ? { mapValue: Object.fromEntries(entries) as never } : undefined;
  }
  const type = scalarTypes.get(member as never);
  const scalar =
    type && (dataValueOf(content, { type }) ?? (type === 'INTEGER' && dataValueOf(content, { type: 'LONG' })));
  if (scalar) return scalar;
  return type && typeof content === 'string' && NO_VALUE.test(content) ? null : undefined;
}

/** ISO 8601, or epoch seconds, which as a double are exact to the microsecond. */
export function readTime(input: unknown): bigint | undefined {
  const iso = typeof input === 'string' ? parseIsoTime(input) : undefined;
  if (iso !== undefined) return iso;
  const seconds = dataValueOf((input ?? null) as Json, { type: 'DOUBLE' })?.doubleValue;
  if (seconds === undefined || Math.abs(seconds) >= MOST_SECONDS) return undefined;
  return BigInt(Math.round(seconds * 1e6)) * nanosPerUnit.MICROSECONDS;
}

const optional = <Schema extends z.ZodType>(schema: Schema) =>
  schema.nullish().transform((given) => given ?? undefined);

const label = z.union([z.string(), z.number(), z.bigint()]).transform(String);

const value = z.unknown().transform((input, context): DataValue | null => {
  const read = readValue(input as Json | undefined);
  if (read !== undefined) return read;
  context.addIssue(`expected a value such as {"doubleValue": 1.5}, not ${stringifyJson(input ?? null)}`);
  return z.NEVER;
});

const point = z
  .object({ time: z.unknown().optional(), timestamp: z.unknown().optional(), value })
  .transform((given, context): TimedValue[] => {
    const time = readTime(given.time) ?? readTime(given.timestamp);
    if (time !== undefined) return given.value ? [{ time, value: given.value }] : [];
    context.addIssue('the point has no usable time: expected "time" in ISO 8601, or "timestamp" in epoch seconds');
    return z.NEVER;
  });

const points = optional(z.array(point)).transform((all = []) => all.flat());

const reference = z.object({
  entityId: optional(label),
  componentName: optional(label),
  componentPath: optional(label),
  externalIdProperty: optional(named(z.string(), label)),
  propertyName: z.string(),
});

export const historyReply = z.object({
  propertyValues: z.array(z.object({ entityPropertyReference: reference, values: points })),
  nextToken: optional(z.string()).transform((token) => token || undefined),
});

export const attributeReply = z.object({
  propertyValues: nameMap(z.string(), z.object({ propertyValue: value.optional() })),
});

const writeError = z.object({
  errorCode: optional(label),
  errorMessage: optional(label),
  entry: optional(
    z.object({
      entryId: optional(label),
      entityPropertyReference: optional(reference),
      propertyValues: optional(z.array(z.object({ time: z.unknown().optional(), timestamp: z.unknown().optional() }))),
    }),
  ),
});

export type WriteError = z.output<typeof writeError>;

/** A function that returns nothing has reported no error. */
export const writeReply = z
  .object({ errorEntries: optional(z.array(z.object({ errors: z.array(writeError) }))) })
  .nullable()
  .transform((reply) => reply?.errorEntries?.flatMap(({ errors }) => errors) ?? []);

function withoutNulls(input: unknown): Json {
  if (Array.isArray(input)) return input.map(withoutNulls);
  if (!isJsonObject(input)) return input as Json;
  return Object.fromEntries(
    Object.entries(input).flatMap(([key, item]) => (item === null ? [] : [[key, withoutNulls(item)]])),
  );
}

export const schemaReply = z.object({
  properties: named(
    z.string(),
    z
      .object({ definition: z.unknown().optional(), value: value.optional() })
      .transform((property) => withoutNulls(property)),
  ),
});
