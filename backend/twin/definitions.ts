import { isDeepStrictEqual } from 'node:util';
import { didYouMean } from '../contract/suggest';
import type { FaultReporter } from './faults';
import type { DataType, PropertyDefinition, PropertyGroup } from './model';
import type { DefinitionSpec, GroupSpec, Named } from './specs';
import { typeName, valueFault } from './values';

const unset = {
  isTimeSeries: false,
  isRequiredInEntity: false,
  isExternalId: false,
  isStoredExternally: false,
  isImported: false,
  isFinal: false,
  isInherited: false,
};

/** The members that are set, so that spreading them overwrites nothing with undefined. */
export function withoutUndefined<Fields extends object>(fields: Fields): Partial<Fields> {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as Partial<Fields>;
}

export function asInherited<Member>(members: ReadonlyMap<string, Member>): Map<string, Member> {
  return new Map([...members].map(([name, member]) => [name, { ...member, isInherited: true }]));
}

function mergeDataTypes(base: DataType, own: DataType): DataType {
  const nestedType = base.nestedType && own.nestedType && mergeDataTypes(base.nestedType, own.nestedType);
  return { ...base, ...own, ...(nestedType && { nestedType }) };
}

function checkAllowedValues({ allowedValues = [], ...dataType }: DataType, report: FaultReporter): void {
  for (const allowed of allowedValues) {
    const fault = valueFault(allowed, dataType);
    if (fault) report(`an allowed value does not fit: ${fault}`, 'dataType');
  }
  if (dataType.nestedType) checkAllowedValues(dataType.nestedType, report);
}

/** Lays a definition over the one it restates, if any, field by field. Gives undefined where it cannot stand. */
export function resolveDefinition(
  base: PropertyDefinition | undefined,
  own: DefinitionSpec,
  report: FaultReporter,
): PropertyDefinition | undefined {
  if (base && own.dataType && typeName(base.dataType) !== typeName(own.dataType)) {
    report(`it is inherited as ${typeName(base.dataType)}, and cannot become ${typeName(own.dataType)}`, 'dataType');
    return undefined;
  }
  const dataType =
    base && own.dataType ? mergeDataTypes(base.dataType, own.dataType) : (own.dataType ?? base?.dataType);
  if (!dataType) {
    report('a property that is not inherited needs a dataType');
    return undefined;
  }
  const definition = { ...unset, ...base, ...withoutUndefined(own), dataType };
  if (own.dataType) checkAllowedValues(dataType, report);
  const fault = definition.defaultValue && valueFault(definition.defaultValue, dataType);
  if (fault) report(fault, 'defaultValue');
  return definition;
}

/** What a definition adds to the one it restates, or undefined if it only repeats it. */
export function definitionOverrides(
  base: PropertyDefinition | undefined,
  definition: PropertyDefinition,
): DefinitionSpec | undefined {
  const before: Readonly<Record<string, unknown>> = { ...(base ?? unset) };
  const changed = Object.entries(definition).filter(([key, value]) => !isDeepStrictEqual(value, before[key]));
  return changed.length > 0 ? Object.fromEntries(changed) : undefined;
}

/** Adds property groups to the inherited ones. */
export function defineGroups(
  groups: Map<string, PropertyGroup>,
  own: Named<GroupSpec> | undefined,
  definitions: ReadonlyMap<string, PropertyDefinition>,
  report: FaultReporter,
): Map<string, PropertyGroup> {
  for (const [name, { propertyNames = [] }] of Object.entries(own ?? {})) {
    for (const missing of propertyNames.filter((propertyName) => !definitions.has(propertyName))) {
      report(`there is no property "${missing}"${didYouMean(missing, definitions.keys())}`, 'propertyGroups', name);
    }
    groups.set(name, { groupType: 'TABULAR', propertyNames, isInherited: false });
  }
  return groups;
}
