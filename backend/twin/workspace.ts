import { TwinscopeError } from '../contract/error';
import { didYouMean } from '../contract/suggest';
import type { StoredEntity } from './entity';
import { EntityIndex } from './entity-index';
import type { ResolvedType } from './inheritance';
import type { EntityChange, Workspace } from './model';
import type { Dates, WorkspaceSpec } from './specs';

/** Comparing a name with every id of a large twin would stall the server. */
const MOST_IDS_COMPARED = 5000;

export interface WorkspaceSettings extends WorkspaceSpec {
  /** Whether discovery is on. */
  readonly discovers?: boolean;
}

export type WorkspaceRecord = WorkspaceSettings & Dates;

export interface StoredEntityChange extends EntityChange {
  readonly before?: StoredEntity;
  readonly after?: StoredEntity;
}

/** A workspace in memory. It checks nothing: it is handed only what has been checked and stored. */
export class StoredWorkspace implements Workspace {
  revision = 0;
  readonly entities = new Map<string, StoredEntity>();
  private readonly byParent = new EntityIndex();
  private readonly byType = new EntityIndex();
  /** Caches `entitiesOfType` until the next write, where that had to join the entities of several subtypes. */
  private readonly byAncestor = new Map<string, ReadonlySet<StoredEntity>>();
  private readonly listeners: ((changes: readonly StoredEntityChange[]) => void)[] = [];

  constructor(
    readonly workspaceId: string,
    public record: WorkspaceRecord,
    public componentTypes: ReadonlyMap<string, ResolvedType>,
  ) {}

  get description(): string {
    return this.record.description ?? '';
  }

  get createdAt(): number {
    return this.record.createdAt;
  }

  get updatedAt(): number {
    return this.record.updatedAt;
  }

  entity(entityId: string): StoredEntity {
    const entity = this.entities.get(entityId);
    if (entity) return entity;
    const message = `workspace "${this.workspaceId}" has no entity "${entityId}"${this.suggestEntity(entityId)}`;
    throw new TwinscopeError('notFound', message);
  }

  /** The end of a message about an unknown entity id: a near id, or the id of an entity that has it as its name. */
  suggestEntity(entityId: string): string {
    if (this.entities.size > MOST_IDS_COMPARED) return '';
    const namesake = [...this.entities.values()].find(({ entityName }) => entityName === entityId);
    return namesake ? `; that is the name of "${namesake.entityId}"` : didYouMean(entityId, this.entities.keys());
  }

  componentType(componentTypeId: string): ResolvedType {
    const type = this.componentTypes.get(componentTypeId);
    if (type) return type;
    const advice = didYouMean(componentTypeId, this.componentTypes.keys());
    throw new TwinscopeError(
      'notFound',
      `workspace "${this.workspaceId}" has no component type "${componentTypeId}"${advice}`,
    );
  }

  childrenOf(parentEntityId: string): ReadonlySet<StoredEntity> {
    return this.byParent.get(parentEntityId);
  }

  /** The entities that have a component of this very type. */
  usersOf(componentTypeId: string): ReadonlySet<StoredEntity> {
    return this.byType.get(componentTypeId);
  }

  entitiesOfType(componentTypeId: string): ReadonlySet<StoredEntity> {
    const known = this.byAncestor.get(componentTypeId);
    if (known) return known;
    const groups = [...this.componentTypes.values()]
      .filter(({ lineage }) => lineage.has(componentTypeId))
      .map((type) => this.byType.get(type.componentTypeId))
      .filter(({ size }) => size > 0);
    if (groups.length <= 1) return groups[0] ?? this.usersOf(componentTypeId);
    const all = new Set<StoredEntity>();
    for (const group of groups) for (const entity of group) all.add(entity);
    this.byAncestor.set(componentTypeId, all);
    return all;
  }

  onChange(listener: (changes: readonly StoredEntityChange[]) => void): void {
    this.listeners.push(listener);
  }

  add(entity: StoredEntity): void {
    this.entities.set(entity.entityId, entity);
    this.byParent.add(entity.parentEntityId, entity);
    for (const { type } of entity.components) this.byType.add(type.componentTypeId, entity);
  }

  /** Makes a whole write visible at once. */
  apply(types: ReadonlyMap<string, ResolvedType>, changes: readonly StoredEntityChange[]): void {
    this.componentTypes = types;
    this.byAncestor.clear();
    for (const { before, after } of changes) {
      if (before) {
        this.byParent.remove(before.parentEntityId, before);
        for (const { type } of before.components) this.byType.remove(type.componentTypeId, before);
        if (!after) this.entities.delete(before.entityId);
      }
      if (after) this.add(after);
    }
    this.revision++;
    for (const listener of this.listeners) listener(changes);
  }
}
