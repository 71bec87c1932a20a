import type { PointKind } from '../../contract/points';
import type { ScalarType, TableName } from '../../store/record';
import { alike, declaredKind } from '../declared-type';
import type { PropertyRead } from '../history-reader';
import type { DimensionMapping } from './series-matcher';

/** Where a connector finds properties among tables of dimensions and measures. Every setting has a default. */
export interface TableLayout {
  readonly database?: string;
  readonly table?: string;
  readonly dimensions?: DimensionMapping;
  /** The measure or attribute of each property that is stored under another name. */
  readonly measures?: ReadonlyMap<string, string>;
  /** Keeps to the multi-measure records of this name, and writes such records. */
  readonly multiMeasureName?: string;
}

export function tableOf({ database, table }: TableLayout, { entity }: PropertyRead): TableName {
  return { database: database ?? entity.workspaceId, table: table ?? 'Telemetry' };
}

export function measureOf({ measures }: TableLayout, { property }: PropertyRead): string {
  return measures?.get(property.propertyName) ?? property.propertyName;
}

export const kindOfType: Readonly<Record<ScalarType, PointKind>> = {
  DOUBLE: 'double',
  BIGINT: 'bigint',
  TIMESTAMP: 'bigint',
  VARCHAR: 'string',
  BOOLEAN: 'boolean',
};

/** A measure and an attribute may share a name yet differ in type. The one that suits the property is meant. */
export function ofOneKind<Source extends { readonly type: ScalarType }>(
  sources: readonly Source[],
  { property }: PropertyRead,
): readonly Source[] {
  if (sources.length < 2) return sources;
  const like = (kind: PointKind): Source[] => sources.filter(({ type }) => alike(kindOfType[type], kind));
  const suitable = like(declaredKind(property));
  return suitable.length > 0 ? suitable : like(kindOfType[sources[0]!.type]);
}
