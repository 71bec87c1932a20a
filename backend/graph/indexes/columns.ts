import { LRUCache } from 'lru-cache';
import type { Json } from '../../contract/json';
import type { Component, Entity } from '../../twin/model';
import { plainValue } from '../../twin/values';
import { isShown } from '../documents';

const PAGE_BITS = 8;
const PAGE_SIZE = 1 << PAGE_BITS;
const PROPERTY_COLUMNS = 16;
/** Equal values share one copy, which then stays in the processor's cache. */
const MOST_SHARED_VALUES = 1000;

/** A component as far as its type's id tells. */
export interface Typed {
  readonly type: Pick<Component['type'], 'componentTypeId'>;
}

/** The static value of a property, from the first component that has one. */
export function propertyOf(entity: Entity, name: string, componentName?: string): Json | undefined {
  for (const component of entity.components) {
    if (componentName !== undefined && component.componentName !== componentName) continue;
    const property = component.property(name);
    if (property?.value && isShown(property)) return plainValue(property.value);
  }
  return undefined;
}

/**
 * One fact about each node, noted when it is first read. Reaching it through the entity takes half a dozen steps, each
 * of which misses the processor's cache in a large twin.
 */
export class Column<Fact> {
  /** A cell is empty until it is read, and NaN where there is no such fact, so that V8 keeps numbers unboxed. */
  private pages?: (Fact | number)[][] = [];
  private readonly shared = new Map<string, Fact>();

  /** `keyOf` gives a text for a fact that is worth sharing. */
  constructor(
    readonly derive: (entity: Entity) => Fact | undefined,
    private readonly keyOf: (fact: Fact) => string | undefined,
  ) {}

  get(node: number, source: { entity(node: number): Entity }): Fact | undefined {
    const cell = this.pages?.[node >> PAGE_BITS]?.[node & (PAGE_SIZE - 1)] ?? this.note(node, source.entity(node));
    return Number.isNaN(cell) ? undefined : (cell as Fact);
  }

  forget(node: number): void {
    delete this.pages?.[node >> PAGE_BITS]?.[node & (PAGE_SIZE - 1)];
  }

  /** Frees the memory. A statement that still reads the column goes to the entities. */
  close(): void {
    this.pages = undefined;
  }

  private note(node: number, entity: Entity): Fact | number {
    const fact = this.derive(entity);
    const cell = fact === undefined ? NaN : this.share(fact);
    if (this.pages) (this.pages[node >> PAGE_BITS] ??= new Array<number>(PAGE_SIZE))[node & (PAGE_SIZE - 1)] = cell;
    return cell;
  }

  private share(fact: Fact): Fact {
    const key = this.keyOf(fact);
    if (key === undefined) return fact;
    if (!this.shared.has(key) && this.shared.size < MOST_SHARED_VALUES) this.shared.set(key, fact);
    return this.shared.get(key) ?? fact;
  }
}

/** The columns of a workspace as it is now: its nodes' types, and the properties that were read last. */
export class Columns {
  readonly types = new Column<readonly Typed[]>(
    ({ components }) => components.map(({ type: { componentTypeId } }) => ({ type: { componentTypeId } })),
    (components) => components.map(({ type }) => type.componentTypeId).join(),
  );
  private readonly properties = new LRUCache<string, Column<Json>>({
    max: PROPERTY_COLUMNS,
    dispose: (column) => column.close(),
    memoMethod: (name) =>
      new Column<Json>(
        (entity) => propertyOf(entity, name),
        (value) => (typeof value === 'string' ? value : undefined),
      ),
  });

  property(name: string): Column<Json> {
    return this.properties.memo(name);
  }

  forget(node: number): void {
    this.types.forget(node);
    this.properties.forEach((column) => column.forget(node));
  }
}
