import { resolveDefinition, withoutUndefined, defineGroups, asInherited } from './definitions';
import { reportWithin, type FaultReporter } from './faults';
import type { ComponentType, ConnectorFunction, PropertyDefinition } from './model';
import type { Dates, TypeSpec } from './specs';
import { typeName } from './values';

/** A component type as it is stored. */
export interface TypeRecord extends Dates {
  readonly spec: TypeSpec;
  readonly isSchemaInitialized?: boolean;
}

export interface ResolvedType extends ComponentType {
  readonly record: TypeRecord;
  readonly parents: readonly ResolvedType[];
  readonly composites: ReadonlyMap<string, { readonly type: ResolvedType; readonly isInherited: boolean }>;
  /** The longest chain of parents and composites below it. */
  readonly depth: number;
  /** The composite components, at every level, that one component of this type brings. */
  readonly compositeCount: number;
}

const seriesReaders = ['dataReader', 'dataReaderByEntity', 'dataReaderByComponentType'];
const readers = [...seriesReaders, 'attributePropertyValueReaderByEntity'];

export function isImplemented(connectorFunction: ConnectorFunction | undefined): boolean {
  const { lambda, isNative } = connectorFunction?.implementedBy ?? {};
  return lambda !== undefined || isNative === true;
}

/** The first property that is stored externally with no function to read it, which makes a type abstract. */
export function unreadableProperty(type: Pick<ComponentType, 'propertyDefinitions' | 'functions'>): string | undefined {
  for (const [name, { isStoredExternally, isTimeSeries }] of type.propertyDefinitions) {
    const candidates = isTimeSeries ? seriesReaders : readers;
    if (isStoredExternally && !candidates.some((reader) => isImplemented(type.functions.get(reader)))) return name;
  }
  return undefined;
}

/** The members of all parents. Where two have one name, `choose` gets the earlier parent's first. */
function mergeParents<Member>(
  ofParents: readonly ReadonlyMap<string, Member>[],
  choose: (earlier: Member, later: Member, name: string) => Member = (earlier) => earlier,
): Map<string, Member> {
  const members = new Map<string, Member>();
  for (const [name, member] of ofParents.flatMap((ofParent) => [...ofParent])) {
    const earlier = members.get(name);
    members.set(name, earlier ? choose(earlier, member, name) : member);
  }
  return asInherited(members);
}

function definitionsOf(
  spec: TypeSpec,
  parents: readonly ResolvedType[],
  report: FaultReporter,
): Map<string, PropertyDefinition> {
  const definitions = mergeParents(
    parents.map((parent) => parent.propertyDefinitions),
    (earlier, later, name) => {
      const [one, other] = [typeName(earlier.dataType), typeName(later.dataType)];
      if (one !== other) report(`its parents define "${name}" as both ${one} and ${other}`, 'extendsFrom');
      return { ...later, ...earlier };
    },
  );
  for (const [name, own] of Object.entries(spec.propertyDefinitions ?? {})) {
    const definition = resolveDefinition(definitions.get(name), own, reportWithin(report, 'propertyDefinitions', name));
    if (definition) definitions.set(name, definition);
  }
  return definitions;
}

function functionsOf(spec: TypeSpec, parents: readonly ResolvedType[]): Map<string, ConnectorFunction> {
  const functions = mergeParents(
    parents.map((parent) => parent.functions),
    (earlier, later) => (isImplemented(earlier) || !isImplemented(later) ? earlier : later),
  );
  for (const [name, own] of Object.entries(spec.functions ?? {})) {
    functions.set(name, { ...functions.get(name), ...withoutUndefined(own), isInherited: false });
  }
  return functions;
}

function lineageOf(componentTypeId: string, parents: readonly ResolvedType[]): Set<string> {
  const ancestors = new Set(parents);
  for (const ancestor of ancestors) for (const parent of ancestor.parents) ancestors.add(parent);
  return new Set([componentTypeId, ...[...ancestors].map((ancestor) => ancestor.componentTypeId)]);
}

/** Flattens a type, given its resolved parents and the types of the composites that it names itself. */
export function resolveType(
  record: TypeRecord,
  parents: readonly ResolvedType[],
  ownComposites: ReadonlyMap<string, ResolvedType>,
  report: FaultReporter,
): ResolvedType {
  const { spec } = record;
  const propertyDefinitions = definitionsOf(spec, parents, report);
  const functions = functionsOf(spec, parents);
  const groups = mergeParents(parents.map((parent) => parent.propertyGroups));
  const composites = mergeParents(parents.map((parent) => parent.composites));
  for (const [name, type] of ownComposites) composites.set(name, { type, isInherited: false });
  return {
    componentTypeId: spec.componentTypeId,
    componentTypeName: spec.componentTypeName,
    description: spec.description ?? '',
    extendsFrom: spec.extendsFrom ?? [],
    lineage: lineageOf(spec.componentTypeId, parents),
    propertyDefinitions,
    functions,
    propertyGroups: defineGroups(groups, spec.propertyGroups, propertyDefinitions, report),
    isAbstract: unreadableProperty({ propertyDefinitions, functions }) !== undefined,
    isSingleton: spec.isSingleton ?? false,
    record,
    parents,
    composites,
    depth: [...parents, ...ownComposites.values()].reduce((deepest, { depth }) => Math.max(deepest, depth + 1), 0),
    compositeCount: [...composites.values()].reduce((count, { type }) => count + 1 + type.compositeCount, 0),
  };
}
