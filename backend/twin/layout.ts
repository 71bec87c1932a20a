import { LRUCache } from 'lru-cache';
import { stringifyJson } from '../contract/json';
import { resolveDefinition, defineGroups, definitionOverrides, asInherited } from './definitions';
import { reportWithin, type FaultReporter } from './faults';
import type { ResolvedType } from './inheritance';
import type { PropertyDefinition, PropertyGroup } from './model';
import { namedOf, type CompositeSpec, type DefinitionSpec, type GroupSpec, type Named } from './specs';

const LAYOUTS_SHARED = 1000;

export interface PropertySlot {
  readonly propertyName: string;
  readonly definition: PropertyDefinition;
  /** The place of its value in a component. */
  readonly index: number;
  /** What the component adds to its type's definition. */
  readonly own?: DefinitionSpec;
}

/** The properties of a component without their values. Components that define the same share one. */
export interface ComponentLayout {
  readonly definitions: ReadonlyMap<string, PropertyDefinition>;
  readonly slots: readonly PropertySlot[];
  readonly slotsByName: ReadonlyMap<string, PropertySlot>;
  /** The slots that must be given a value. */
  readonly required: readonly PropertySlot[];
  readonly groups: ReadonlyMap<string, PropertyGroup>;
  readonly ownGroups?: Named<GroupSpec>;
}

const layouts = new WeakMap<ResolvedType, LRUCache<string, ComponentLayout>>();
const plainLayouts = new WeakMap<ResolvedType, ComponentLayout>();

function needsValue({ definition }: PropertySlot): boolean {
  const { isRequiredInEntity, isTimeSeries, isStoredExternally, defaultValue } = definition;
  return isRequiredInEntity && !isTimeSeries && !isStoredExternally && !defaultValue;
}

function createLayout(
  type: ResolvedType,
  ownDefinitions: readonly (readonly [string, DefinitionSpec])[],
  ownGroups: Named<GroupSpec> | undefined,
  report: FaultReporter,
): ComponentLayout {
  const definitions = new Map(type.propertyDefinitions);
  const additions = new Map<string, DefinitionSpec | undefined>();
  for (const [name, own] of ownDefinitions) {
    const base = definitions.get(name);
    const definition = resolveDefinition(base, own, reportWithin(report, 'properties', name, 'definition'));
    if (!definition) continue;
    definitions.set(name, definition);
    additions.set(name, definitionOverrides(base, definition));
  }
  const slots = [...definitions].map(([propertyName, definition], index) => {
    return { propertyName, definition, index, own: additions.get(propertyName) };
  });
  return {
    definitions,
    slots,
    slotsByName: new Map(slots.map((slot) => [slot.propertyName, slot])),
    required: slots.filter(needsValue),
    groups: defineGroups(asInherited(type.propertyGroups), ownGroups, definitions, report),
    ownGroups: namedOf(Object.entries(ownGroups ?? {})),
  };
}

export function layoutOf(
  type: ResolvedType,
  { properties, propertyGroups }: CompositeSpec,
  report: FaultReporter,
): ComponentLayout {
  const own: [string, DefinitionSpec][] = [];
  for (const name in properties) {
    const { definition } = properties[name]!;
    if (definition) own.push([name, definition]);
  }
  if (own.length === 0 && !propertyGroups) {
    if (!plainLayouts.has(type)) plainLayouts.set(type, createLayout(type, own, undefined, report));
    return plainLayouts.get(type)!;
  }

  if (!layouts.has(type)) layouts.set(type, new LRUCache({ maxSize: LAYOUTS_SHARED, sizeCalculation: () => 1 }));
  const shared = layouts.get(type)!;
  const key = stringifyJson([own, propertyGroups]);
  const known = shared.get(key);
  if (known) return known;
  let isSound = true;
  const layout = createLayout(type, own, propertyGroups, (...fault) => {
    isSound = false;
    report(...fault);
  });
  if (isSound) shared.set(key, layout);
  return layout;
}
