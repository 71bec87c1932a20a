import { PARENT_RELATIONSHIP, ROOT, type Component, type DataValue, type Entity } from '../../twin/model';
import { EdgeTable, IN, NONE, OUT } from './edge-table';

/** What a node held until a write replaced it. */
interface Replaced {
  readonly until: number;
  readonly entity: Entity | undefined;
}

/** What one write put out of date, kept for as long as a snapshot from before it is open. */
interface Retired {
  readonly version: number;
  readonly nodes: number[];
  readonly edges: number[];
}

/** Sets a node's entity, or with none deletes it. */
export type SetNode = (node: number, entity: Entity | undefined) => void;

/** The component that holds an edge's relationship, and the one that it points to. */
export interface EdgeOrigin {
  readonly component: Component;
  readonly targetComponentName?: string;
}

/**
 * Entities as numbered nodes, and the edges between them, at every version that a running statement reads. A node
 * has no entity while relationships point to an id that does not exist.
 */
export class Topology {
  readonly edges = new EdgeTable();
  readonly nodesById = new Map<string, number>();
  readonly entityIds: string[] = [];
  readonly labelsByName = new Map<string, number>();
  readonly labelNames: string[] = [];
  private readonly entities: (Entity | undefined)[] = [];
  private readonly origins: (EdgeOrigin | undefined)[] = [];
  private readonly freeNodes: number[] = [];

  private version = 0;
  /** The versions of the open snapshots, ascending. */
  private readonly readers: number[] = [];
  private readonly history = new Map<number, Replaced[]>();
  private readonly retired: Retired[] = [];

  /** Keeps the present state readable, under the version that it gives, until `unpin`. */
  pin(): number {
    this.readers.push(this.version);
    return this.version;
  }

  unpin(version: number): void {
    this.readers.splice(this.readers.indexOf(version), 1);
    this.purge();
  }

  /** Whether nothing has been written since a snapshot was taken at this version. */
  isCurrent(version: number): boolean {
    return version === this.version;
  }

  entityAt(node: number, version = this.version): Entity | undefined {
    return version === this.version ? this.entities[node] : this.pastEntity(node, version);
  }

  origin(edge: number): EdgeOrigin | undefined {
    return this.origins[edge];
  }

  /** The node of an id, which is made if there is none. */
  nodeFor(entityId: string): number {
    let node = this.nodesById.get(entityId);
    if (node === undefined) {
      node = this.freeNodes.pop() ?? this.entities.length;
      this.nodesById.set(entityId, node);
      this.entityIds[node] = entityId;
      this.entities[node] = undefined;
      this.edges.reserveNode(node);
    }
    return node;
  }

  /** Makes one write, of which no open snapshot sees anything. `change` calls `put` for each node that it sets. */
  write(change: (put: SetNode) => void): void {
    const isRead = this.readers.length > 0;
    if (isRead) this.version++;
    const retired: Retired = { version: this.version, nodes: [], edges: [] };
    change((node, entity) => {
      if (isRead) this.remember(node);
      if (isRead || !entity) retired.nodes.push(node);
      for (let edge = this.edges.first(node, OUT); edge !== NONE; edge = this.edges.next(edge, OUT)) {
        if (this.edges.isRetired(edge)) continue;
        this.edges.retire(edge, this.version);
        retired.edges.push(edge);
      }
      this.entities[node] = entity;
      if (entity) this.addEdgesOf(node, entity);
    });
    this.retired.push(retired);
    this.purge();
  }

  private pastEntity(node: number, version: number): Entity | undefined {
    const replaced = this.history.get(node)?.find(({ until }) => until > version);
    return replaced ? replaced.entity : this.entities[node];
  }

  private remember(node: number): void {
    const replaced = { until: this.version, entity: this.entities[node] };
    const earlier = this.history.get(node);
    if (earlier) earlier.push(replaced);
    else this.history.set(node, [replaced]);
  }

  private addEdgesOf(node: number, entity: Entity): void {
    if (entity.parentEntityId !== ROOT) this.addEdge(node, entity.parentEntityId, PARENT_RELATIONSHIP, undefined);
    for (const component of entity.components) {
      for (const { propertyName, value } of component.properties()) {
        if (value) this.addRelationships(node, component, propertyName, value);
      }
    }
  }

  private addRelationships(node: number, component: Component, name: string, value: DataValue): void {
    if (value.relationshipValue?.targetEntityId !== undefined) {
      const { targetEntityId, targetComponentName } = value.relationshipValue;
      this.addEdge(node, targetEntityId, name, { component, targetComponentName });
    }
    const items = value.listValue ?? (value.mapValue && Object.values(value.mapValue));
    if (items) for (const item of items) this.addRelationships(node, component, name, item);
  }

  private addEdge(source: number, targetId: string, name: string, origin: EdgeOrigin | undefined): void {
    let label = this.labelsByName.get(name);
    if (label === undefined) {
      label = this.labelNames.length;
      this.labelNames.push(name);
      this.labelsByName.set(name, label);
    }
    const edge = this.edges.add(source, this.nodeFor(targetId), label, this.version);
    this.origins[edge] = origin;
  }

  /** Frees what no open snapshot can see any more. */
  private purge(): void {
    const oldestRead = this.readers[0] ?? this.version;
    while (this.retired[0] && this.retired[0].version <= oldestRead) {
      const { nodes, edges } = this.retired.shift()!;
      for (const edge of edges) {
        this.edges.remove(edge);
        this.origins[edge] = undefined;
        this.freeIfUnused(this.edges.target(edge));
      }
      for (const node of nodes) {
        const replaced = this.history.get(node);
        replaced?.shift();
        if (replaced?.length === 0) this.history.delete(node);
        this.freeIfUnused(node);
      }
    }
  }

  private freeIfUnused(node: number): void {
    if (this.entities[node] || this.history.has(node)) return;
    if (this.edges.first(node, OUT) !== NONE || this.edges.first(node, IN) !== NONE) return;
    const wasInUse = this.nodesById.delete(this.entityIds[node]!);
    if (wasInUse) this.freeNodes.push(node);
  }
}
