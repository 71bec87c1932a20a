import { groupBy, remembered } from '../../../contract/maps';
import type { Draft } from '../../../twin/draft';
import { specOf } from '../../../twin/entity';
import type { Component, ComponentType } from '../../../twin/model';
import { displayNameFor, entityIdFor, memberNameFor, unusedName } from '../../../twin/names';
import { member, type ComponentSpec, type EntitySpec, type PropertySpec } from '../../../twin/specs';
import type { StoredMetric } from '../birth';
import { ASSET, FOLDER, TOP_FOLDER } from '../series';
import { changesAfter, metricDefinition, propertiesByMeasure, suits } from './properties';
import { templateTypes } from './templates';
import { BASE_TYPE, FOLDER_TYPE, LEVEL_TYPES } from './types';

const TOP_COMPONENT = 'sparkplug';

/** The component of one folder of a group, node or device. A user may have moved or renamed it. */
interface Holder {
  readonly entityId: string;
  readonly componentName: string;
  /** Absent if it is only drafted. */
  readonly component?: Component;
}

/** The properties that a component must define or restate for its metrics. */
function propertyChanges(
  type: ComponentType,
  component: Component | undefined,
  own: ComponentSpec['properties'],
  metrics: readonly StoredMetric[],
): Map<string, PropertySpec> {
  const definitions = component?.definitions ?? type.propertyDefinitions;
  const byMeasure = propertiesByMeasure(definitions);
  const changes = new Map<string, PropertySpec>();
  for (const metric of metrics) {
    const found = byMeasure.get(metric.measureName)?.find(([, definition]) => suits(definition, metric));
    if (found) {
      const [name, present] = found;
      const spec = member(own, name);
      const restated = changesAfter(present, metric, type.propertyDefinitions.has(name) || spec?.value !== undefined);
      if (restated) changes.set(name, { ...spec, definition: { ...spec?.definition, ...restated } });
    } else {
      const name = unusedName(memberNameFor(metric.name), (taken) => definitions.has(taken) || changes.has(taken));
      changes.set(name, { definition: metricDefinition(metric, name) });
    }
  }
  return changes;
}

/** Drafts the entities, components and properties that births need. It removes nothing, and moves or renames nothing. */
export class EntityDrafter {
  /** By asset id, and then by folder. */
  private readonly holders = new Map<string, Map<string, Holder>>();
  /** The entities that stand for a group, node or device. */
  private readonly claimed = new Set<string>();
  private readonly templateTypes: ReadonlyMap<string, string>;
  /** The components of the entities that were looked at, as they will be. */
  private readonly edits = new Map<string, { spec: EntitySpec; components: Map<string, ComponentSpec> }>();
  private readonly changed = new Set<string>();
  private byExternalId?: ReadonlyMap<string | undefined, string>;

  constructor(private readonly draft: Draft) {
    this.templateTypes = templateTypes(draft.workspace);
    for (const { entityId, components } of draft.workspace.entitiesOfType(BASE_TYPE)) {
      for (const component of components) {
        const [assetId, folder] = [ASSET, FOLDER].map((name) => component.property(name)?.value?.stringValue);
        if (!assetId || !folder || !component.type.lineage.has(BASE_TYPE)) continue;
        this.note(assetId, folder, { entityId, componentName: component.componentName, component });
      }
    }
  }

  add(assetId: string, metrics: Iterable<StoredMetric>): void {
    const entityId = this.entityOf(assetId);
    for (const [folder, inFolder] of groupBy(metrics, (metric) => metric.folder)) {
      const template = inFolder.find((metric) => metric.template)?.template;
      const typeId = this.templateTypes.get(template ?? '') ?? FOLDER_TYPE;
      const holder = this.holders.get(assetId)!.get(folder) ?? this.addComponent(entityId, assetId, folder, typeId);
      this.addProperties(holder, inFolder);
    }
  }

  /** Puts the entities that have changed into the draft. */
  finish(): void {
    for (const entityId of this.changed) {
      const { spec, components } = this.edits.get(entityId)!;
      const report = this.draft.faults.in(`the entity "${entityId}"`);
      this.draft.putEntity({ ...spec, components: Object.fromEntries(components) }, report);
    }
  }

  private note(assetId: string, folder: string, holder: Holder): Holder {
    remembered(this.holders, assetId, () => new Map()).set(folder, holder);
    this.claimed.add(holder.entityId);
    return holder;
  }

  private componentsOf(entityId: string): Map<string, ComponentSpec> {
    return remembered(this.edits, entityId, () => {
      const spec = specOf(this.draft.workspace.entity(entityId));
      return { spec, components: new Map(Object.entries(spec.components ?? {})) };
    }).components;
  }

  private entityOf(assetId: string): string {
    const top = this.holders.get(assetId)?.get(TOP_FOLDER);
    if (top) return top.entityId;
    const levels = assetId.split('/');
    const [other] = this.holders.get(assetId)?.values() ?? [];
    const entityId = other?.entityId ?? this.modelled(assetId, levels.at(-1)!) ?? this.addEntity(levels);
    return this.addComponent(entityId, assetId, TOP_FOLDER, LEVEL_TYPES[levels.length - 1]!).entityId;
  }

  /** The user's own entity for a group, node or device. */
  private modelled(assetId: string, name: string): string | undefined {
    const { entities } = this.draft.workspace;
    this.byExternalId ??= new Map([...entities.values()].map((each) => [each.extras?.entityExternalId, each.entityId]));
    const namesake = this.byExternalId.get(name) ?? entities.get(name)?.entityId;
    // An entity with a whole path as its external id is waiting for that one.
    const isFree = (id: string): boolean =>
      !this.claimed.has(id) && !entities.get(id)?.extras?.entityExternalId?.endsWith(`/${name}`);
    const named = this.byExternalId.get(assetId);
    if (named && assetId !== name) return named;
    return namesake && isFree(namesake) ? namesake : undefined;
  }

  private addEntity(levels: readonly string[]): string {
    const parentEntityId = levels.length > 1 ? this.entityOf(levels.slice(0, -1).join('/')) : undefined;
    const isTaken = (id: string): boolean => this.draft.workspace.entities.has(id) || this.edits.has(id);
    const name = levels.at(-1)!;
    const plainId = entityIdFor(name);
    const entityId = isTaken(plainId) ? unusedName(entityIdFor(levels.join('.')), isTaken) : plainId;
    const spec = { entityId, entityName: displayNameFor(name), entityExternalId: levels.join('/'), parentEntityId };
    this.edits.set(entityId, { spec, components: new Map() });
    return entityId;
  }

  private addComponent(entityId: string, assetId: string, folder: string, componentTypeId: string): Holder {
    const components = this.componentsOf(entityId);
    const wanted = folder === TOP_FOLDER ? TOP_COMPONENT : memberNameFor(folder.slice(TOP_FOLDER.length));
    const componentName = unusedName(wanted, (taken) => components.has(taken));
    const properties = { [ASSET]: { value: { stringValue: assetId } }, [FOLDER]: { value: { stringValue: folder } } };
    components.set(componentName, { componentTypeId, properties });
    this.changed.add(entityId);
    return this.note(assetId, folder, { entityId, componentName });
  }

  private addProperties({ entityId, componentName, component }: Holder, metrics: readonly StoredMetric[]): void {
    const components = this.componentsOf(entityId);
    const spec = components.get(componentName);
    // A composite component is the user's work alone.
    if (!spec) return;
    const type = this.draft.workspace.componentType(spec.componentTypeId);
    const changes = propertyChanges(type, component, spec.properties, metrics);
    if (changes.size === 0) return;
    components.set(componentName, { ...spec, properties: { ...spec.properties, ...Object.fromEntries(changes) } });
    this.changed.add(entityId);
  }
}
