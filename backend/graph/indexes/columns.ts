import { LRUCache } from 'lru-cache';
import type { Json } from '../../contract/json';
import type { Component, Entity } from '../../twin/model';
import { plainValue } from '../../twin/values';
import { isShown } from '../documents';

const PAGE_BITS = 8;
const PAGE_SIZE = 1 << PAGE_BITS;
const PAGE_MASK = PAGE_SIZE - 1;
const PROPERTY_COLUMNS = 16;
/** Equal values share one copy, which then stays in the processor's cache. */
const MOST_SHARED_VALUES = 1000;

/** A component as far as its type's id tells. */
export interface Typed {
  readonly type: Pick<Component['type'], 'componentTypeId'>;
}

/** The static value of a property, from the first component that has one. */
export function staticValueOf(entity: Entity, name: string, componentName?: string): Json | undefined {
  for (const component of entity.components) {
    if (componentName !== undefined && component.componentName !== componentName) continue;
    const property = component.property(name);
    if (property?.value && isShown(property)) return plainValue(property.value);
  }
  return undefined;
}

interface Page<Fact> {
  /** Undefined until it is read, null where the node has no such fact, and 0 where the fact is in `numbers`. */
  readonly cells: (Fact | 0 | null | undefined)[];
  /** In an ordinary array each fraction would be an object of its own, somewhere in the heap. */
  numbers: Float64Array | undefined;
}

/**
 * One fact about each node, noted when it is first read. Reaching it through the entity takes half a dozen steps, each
 * of which misses the processor's cache in a large twin.
 */
export class NodeColumn<Fact> {
  private pages?: (Page<Fact> | undefined)[] = [];
  private readonly shared = new Map<string, Fact>();

  /** `keyOf` gives a text for a fact that is worth sharing. */
  constructor(
    readonly derive: (entity: Entity) => Fact | undefined,
    private readonly keyOf: (fact: Fact) => string | undefined,
  ) {}

  get(node: number, source: { entity(node: number): Entity }): Fact | undefined {
    const page = this.pages?.[node >> PAGE_BITS];
    const cell = page?.cells[node & PAGE_MASK];
    if (cell === undefined) return this.note(node, source.entity(node));
    return typeof cell === 'number' ? (page!.numbers![node & PAGE_MASK] as Fact) : (cell ?? undefined);
  }

  forget(node: number): void {
    const page = this.pages?.[node >> PAGE_BITS];
    if (page) page.cells[node & PAGE_MASK] = undefined;
  }

  /** Frees the memory. A statement that still reads the column goes to the entities. */
  close(): void {
    this.pages = undefined;
  }

  private note(node: number, entity: Entity): Fact | undefined {
    const fact = this.derive(entity);
    if (!this.pages) return fact;
    const page = (this.pages[node >> PAGE_BITS] ??= {
      cells: new Array<undefined>(PAGE_SIZE).fill(undefined),
      numbers: undefined,
    });
    if (typeof fact === 'number') {
      (page.numbers ??= new Float64Array(PAGE_SIZE))[node & PAGE_MASK] = fact;
      page.cells[node & PAGE_MASK] = 0;
      return fact;
    }
    return (page.cells[node & PAGE_MASK] = fact === undefined ? null : this.share(fact)) ?? undefined;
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
  readonly types = new NodeColumn<readonly Typed[]>(
    ({ components }) => components.map(({ type: { componentTypeId } }) => ({ type: { componentTypeId } })),
    (components) => components.map(({ type }) => type.componentTypeId).join(),
  );
  private readonly properties = new LRUCache<string, NodeColumn<Json>>({
    max: PROPERTY_COLUMNS,
    dispose: (column) => column.close(),
    memoMethod: (name) =>
      new NodeColumn<Json>(
        (entity) => staticValueOf(entity, name),
        (value) => (typeof value === 'string' ? value : undefined),
      ),
  });

  property(name: string): NodeColumn<Json> {
    return this.properties.memo(name);
  }

  forget(node: number): void {
    this.types.forget(node);
    this.properties.forEach((column) => column.forget(node));
  }
}
