import {
  Binary,
  Bool,
  Field as ArrowField,
  Float64,
  Int64,
  makeBuilder,
  makeData,
  RecordBatch,
  RecordBatchFileWriter,
  Schema,
  Struct,
  TimestampNanosecond,
  Utf8,
  type Data,
  type DataType,
} from 'apache-arrow';
import type { Field, Frame } from '../contract/frame';
import { fieldTypes } from '../contract/frame-json';
import { stringifyJson, type Json } from '../contract/json';
import { nanosOf } from '../contract/time';

function validity(values: readonly Json[]): { length: number; nullCount: number; nullBitmap: Uint8Array } {
  const nullBitmap = new Uint8Array(Math.ceil(values.length / 8));
  let nullCount = 0;
  // Arrow sets one bit for each row that has a value, from the lowest bit of each byte up.
  values.forEach((value, row) => {
    if (value === null) nullCount++;
    else nullBitmap[row >> 3]! |= 1 << (row & 7);
  });
  return { length: values.length, nullCount, nullBitmap };
}

function built(type: DataType, values: readonly unknown[]): Data {
  const builder = makeBuilder({ type, nullValues: [null] });
  for (const value of values) builder.append(value);
  return builder.finish().flush() as Data<DataType>;
}

/** Every column has an explicit type: left to infer one, Arrow picks dictionaries and structs, which Grafana refuses. */
function columnOf({ kind, values, nanos }: Field): Data {
  switch (kind) {
    case 'time': {
      // Grafana takes the integer for nanoseconds whatever its unit, and Arrow's own builder rounds it through a float.
      const data = BigInt64Array.from(values, (ms, row) => nanosOf(Number(ms), nanos?.[row]));
      return makeData({ type: new TimestampNanosecond(), data, ...validity(values) });
    }
    case 'float64':
      return makeData({ type: new Float64(), data: Float64Array.from(values, Number), ...validity(values) });
    case 'int64': {
      const data = BigInt64Array.from(values, (value) => BigInt((value ?? 0) as number | bigint));
      return makeData({ type: new Int64(), data, ...validity(values) });
    }
    case 'string':
      return built(new Utf8(), values);
    case 'bool':
      return built(new Bool(), values);
    case 'json':
      return built(
        new Binary(),
        values.map((value) => (value === null ? null : Buffer.from(stringifyJson(value)))),
      );
  }
}

/** Grafana fails on an empty string where it expects JSON, so what is unused is left out. */
function metadata(texts: Record<string, string>, documents: Record<string, object | undefined>): Map<string, string> {
  const present = Object.entries(documents).filter(([, document]) => document !== undefined);
  return new Map([
    ...Object.entries(texts),
    ...present.map(([key, document]) => [key, stringifyJson(document)] as const),
  ]);
}

/** A frame as Grafana's server reads it: one Arrow IPC file. */
export function frameToArrow({ name = '', refId = '', meta, fields }: Frame): Uint8Array {
  const children = fields.map(columnOf);
  const arrowFields = fields.map(({ name, kind, nullable = false, labels, config }, at) => {
    const described = metadata({ tstype: fieldTypes[kind].type }, { labels, config });
    return new ArrowField<DataType>(name, children[at]!.type, nullable, described);
  });
  const schema = new Schema(arrowFields, metadata({ name, refId }, { meta }));
  const rows = makeData({ type: new Struct(arrowFields), length: children[0]?.length ?? 0, nullCount: 0, children });
  // A batch's constructor merges fields of one name, and a frame may have two; so the true schema is put back.
  const batch = Object.assign(new RecordBatch(schema, rows), { schema });
  return RecordBatchFileWriter.writeAll([batch]).toUint8Array(true);
}
