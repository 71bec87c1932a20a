import { groupBy } from '../../../contract/maps';
import type { DataType, PropertyDefinition } from '../../../twin/model';
import { displayNameFor } from '../../../twin/names';
import type { DefinitionSpec } from '../../../twin/specs';
import type { StoredMetric } from '../birth';
import type { StoredType } from '../datatypes';

// A property's `configuration.born` keeps the type and unit of its metric's last birth, such as `DOUBLE in °C`. That
// tells a change at the node, which is followed, from a user's edit, which is kept.

const dataTypes: Readonly<Record<StoredType, DataType['type']>> = {
  DOUBLE: 'DOUBLE',
  BIGINT: 'LONG',
  VARCHAR: 'STRING',
  BOOLEAN: 'BOOLEAN',
};

function dataTypeOf({ datatype, unit }: StoredMetric): DataType {
  return { type: dataTypes[datatype.storedAs], ...(unit && { unitOfMeasure: displayNameFor(unit) }) };
}

function bornText({ type, unitOfMeasure }: DataType): string {
  return unitOfMeasure === undefined ? type : `${type} in ${unitOfMeasure}`;
}

/** Undefined for a property that the user added, whose type and unit are theirs. */
function lastBorn({ configuration }: PropertyDefinition): { type: string; unit?: string } | undefined {
  const [, type, unit] = /^(\w+)(?: in (.*))?$/s.exec(configuration?.born ?? '') ?? [];
  return type === undefined ? undefined : { type, unit };
}

/** Time series, each with its name, by the measure that they read. */
export function propertiesByMeasure(
  definitions: Iterable<readonly [string, PropertyDefinition]>,
): Map<string, (readonly [string, PropertyDefinition])[]> {
  const series = [...definitions].filter(([, { isTimeSeries }]) => isTimeSeries);
  return groupBy(series, ([name, { configuration }]) => configuration?.storedAs ?? name);
}

/** A node reports by exception, so every value holds until the next. */
export function metricDefinition(metric: StoredMetric, propertyName: string): DefinitionSpec {
  const { measureName } = metric;
  const dataType = dataTypeOf(metric);
  const isRenamed = propertyName !== measureName;
  return {
    dataType,
    isTimeSeries: true,
    isStoredExternally: true,
    ...(isRenamed && { displayName: displayNameFor(metric.name) }),
    configuration: { kind: 'step', born: bornText(dataType), ...(isRenamed && { storedAs: measureName }) },
  };
}

/** Whether a property is that of a metric's type. Whole numbers and fractions make one history, and no other two do. */
export function suits(definition: PropertyDefinition, metric: StoredMetric): boolean {
  const types = [lastBorn(definition)?.type, dataTypeOf(metric).type];
  return !types[0] || types[0] === types[1] || types.every((type) => type === 'DOUBLE' || type === 'LONG');
}

/**
 * What a component must restate of a property that suits a metric, if anything. Whole numbers become DOUBLE with their
 * metric, unless the type is fixed, as an inherited one is.
 */
export function changesAfter(
  definition: PropertyDefinition,
  metric: StoredMetric,
  hasFixedType: boolean,
): DefinitionSpec | undefined {
  const { dataType: present, configuration, defaultValue } = definition;
  const [last, born] = [lastBorn(definition), dataTypeOf(metric)];
  if (!last || configuration?.born === bornText(born)) return undefined;
  const unitOfMeasure = present.unitOfMeasure === last.unit ? born.unitOfMeasure : present.unitOfMeasure;
  const isAsBorn = !hasFixedType && present.type === last.type && !present.allowedValues && !defaultValue;
  const type = isAsBorn && born.type === 'DOUBLE' ? born.type : present.type;
  return { dataType: { ...present, type, unitOfMeasure }, configuration: { ...configuration, born: bornText(born) } };
}
