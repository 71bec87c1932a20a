import type { Field, FieldKind, Frame } from './frame';
import type { Json } from './json';

/** Grafana's two names for each kind of field: the browser's, and the Go type that its server reads. */
export const fieldTypes = {
  time: { type: 'time', frame: 'time.Time' },
  float64: { type: 'number', frame: 'float64' },
  int64: { type: 'number', frame: 'int64' },
  string: { type: 'string', frame: 'string' },
  bool: { type: 'boolean', frame: 'bool' },
  json: { type: 'other', frame: 'json.RawMessage' },
} as const satisfies Record<FieldKind, { type: string; frame: string }>;

const kindOfGoType = new Map(
  Object.entries(fieldTypes).map(([kind, { frame }]) => [frame as string, kind as FieldKind]),
);

const nonFinite = { NaN: NaN, Inf: Infinity, NegInf: -Infinity };

/** The rows of a field that hold a number which JSON cannot spell. */
type Entities = { -readonly [Name in keyof typeof nonFinite]?: number[] };

export interface FieldJson extends Pick<Field, 'name' | 'labels' | 'config'> {
  readonly type: string;
  readonly typeInfo: { readonly frame: string; readonly nullable?: boolean };
}

/** A frame as Grafana's `/api/ds/query` writes it. Its Go reader needs `schema` ahead of `data`. */
export interface FrameJson {
  readonly schema: Omit<Frame, 'fields'> & { readonly fields: readonly FieldJson[] };
  readonly data: {
    readonly values: readonly (readonly Json[])[];
    readonly entities?: readonly (Entities | null)[];
    readonly nanos?: readonly (readonly number[] | null)[];
  };
}

function entitiesOf({ kind, values }: Field): Entities | null {
  if (kind !== 'float64') return null;
  let entities: Entities | null = null;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (typeof value !== 'number' || Number.isFinite(value)) continue;
    entities ??= {};
    const infinity = value > 0 ? 'Inf' : 'NegInf';
    (entities[Number.isNaN(value) ? 'NaN' : infinity] ??= []).push(row);
  }
  return entities;
}

function unlessAllNull<T>(items: readonly (T | null)[]): readonly (T | null)[] | undefined {
  return items.some((item) => item !== null) ? items : undefined;
}

/** Numbers that are not finite stay in `values`: serialising turns them into the nulls that Grafana expects. */
export function frameToJson({ name, refId, meta, fields }: Frame): FrameJson {
  return {
    schema: {
      name,
      refId,
      meta,
      fields: fields.map(({ name, kind, nullable, labels, config }) => ({
        name,
        type: fieldTypes[kind].type,
        typeInfo: { frame: fieldTypes[kind].frame, nullable: nullable || undefined },
        labels,
        config,
      })),
    },
    data: {
      values: fields.map((field) => field.values),
      entities: unlessAllNull(fields.map(entitiesOf)),
      nanos: unlessAllNull(fields.map(({ nanos }) => (nanos?.some((remainder) => remainder !== 0) ? nanos : null))),
    },
  };
}

function withEntities(values: readonly Json[], entities: Entities | null | undefined): readonly Json[] {
  if (!entities) return values;
  const restored = [...values];
  for (const [name, number] of Object.entries(nonFinite)) {
    for (const row of entities[name as keyof Entities] ?? []) restored[row] = number;
  }
  return restored;
}

export function frameFromJson({ schema, data }: FrameJson): Frame {
  return {
    ...schema,
    fields: schema.fields.map(({ name, typeInfo, labels, config }, at) => ({
      name,
      kind: kindOfGoType.get(typeInfo.frame) ?? 'json',
      nullable: typeInfo.nullable,
      values: withEntities(data.values[at] ?? [], data.entities?.[at]),
      nanos: data.nanos?.[at] ?? undefined,
      labels,
      config,
    })),
  };
}
