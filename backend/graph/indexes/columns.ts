import { LRUCache } from 'lru-cache';
import type { Json } from '../../contract/json';
import type { Component, Entity } from '../../twin/model';
import { plainValue } from '../../twin/values';
import { isShown } from '../documents';

const PAGE_BITS = 8;
const PAGE_SIZE = 1 << PAGE_BITS;
const PAGE_MASK = PAGE_SIZE - 1;
const PROPERTY_COLUMNS = 16;
/** So many distinct values of a column are interned, so that equal ones share a copy in the processor's cache. */
const MOST_SHARED_VALUES = 1000;

/** A component of which only the id of its type is known. */
export interface ComponentTypeRef {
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

interface Page<Attribute> {
  /** Undefined until it is read, null where the node has no such attribute, and 0 where the attribute is in `numbers`. */
  readonly cells: (Attribute | 0 | null | undefined)[];
  /** In an ordinary array each fraction would be an object of its own, somewhere in the heap. */
  numbers: Float64Array | undefined;
}

/**
 * One attribute of each node, cached when it is first read. Reaching it through the entity takes half a dozen steps, each
 * of which misses the processor's cache in a large twin.
 */
export class NodeColumn<Attribute> {
  private pages?: (Page<Attribute> | undefined)[] = [];
  private readonly shared = new Map<string, Attribute>();

  /** `keyOf` gives a text for an attribute that is worth sharing. */
  constructor(
    readonly derive: (entity: Entity) => Attribute | undefined,
    private readonly keyOf: (attribute: Attribute) => string | undefined,
  ) {}

  get(node: number, source: { entity(node: number): Entity }): Attribute | undefined {
    const page = this.pages?.[node >> PAGE_BITS];
    const cell = page?.cells[node & PAGE_MASK];
    if (cell === undefined) return this.fill(node, source.entity(node));
    return typeof cell === 'number' ? (page!.numbers![node & PAGE_MASK] as Attribute) : (cell ?? undefined);
  }

  forget(node: number): void {
    const page = this.pages?.[node >> PAGE_BITS];
    if (page) page.cells[node & PAGE_MASK] = undefined;
  }

  /** Frees the memory. A statement that still reads the column goes to the entities. */
  close(): void {
    this.pages = undefined;
  }

  private fill(node: number, entity: Entity): Attribute | undefined {
    const attribute = this.derive(entity);
    if (!this.pages) return attribute;
    const page = (this.pages[node >> PAGE_BITS] ??= {
      cells: new Array<undefined>(PAGE_SIZE).fill(undefined),
      numbers: undefined,
    });
    if (typeof attribute === 'number') {
      (page.numbers ??= new Float64Array(PAGE_SIZE))[node & PAGE_MASK] = attribute;
      page.cells[node & PAGE_MASK] = 0;
      return attribute;
    }
    const cell = attribute === undefined ? null : this.share(attribute);
    page.cells[node & PAGE_MASK] = cell;
    return cell ?? undefined;
  }

  private share(attribute: Attribute): Attribute {
    const key = this.keyOf(attribute);
    if (key === undefined) return attribute;
    if (!this.shared.has(key) && this.shared.size < MOST_SHARED_VALUES) this.shared.set(key, attribute);
    return this.shared.get(key) ?? attribute;
  }
}

/** The columns of a workspace as it is now: its nodes' types, and the properties that were read last. */
export class NodeColumns {
  readonly types = new NodeColumn<readonly ComponentTypeRef[]>(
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
