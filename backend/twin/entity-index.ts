import type { StoredEntity } from './entity';

const noEntities: ReadonlySet<StoredEntity> = new Set();

/** Entities grouped by a key. */
export class EntityIndex {
  private readonly groups = new Map<string, Set<StoredEntity>>();

  get(key: string): ReadonlySet<StoredEntity> {
    return this.groups.get(key) ?? noEntities;
  }

  add(key: string, entity: StoredEntity): void {
    const group = this.groups.get(key);
    if (group) group.add(entity);
    else this.groups.set(key, new Set([entity]));
  }

  remove(key: string, entity: StoredEntity): void {
    const group = this.groups.get(key);
    group?.delete(entity);
    if (group?.size === 0) this.groups.delete(key);
  }
}
