import { remembered } from '../../contract/maps';
import type { Entity, EntityChange, Workspace } from '../../twin/model';
import { plainValue } from '../../twin/values';
import { isScalar, keyOfScalar, type GraphScalar } from '../values/value';
import { NodeColumns } from './columns';
import { NONE, OUT } from './edge-table';
import { NameText } from './name-text';
import { Postings } from './postings';
import { GraphSnapshot } from './snapshot';
import { Topology, type SetNode } from './topology';

type Index = Postings<GraphScalar>;

/** A workspace's graph and its indexes, brought up to date by each write at a cost that depends on that write alone. */
export class GraphIndex {
  readonly topology = new Topology();
  readonly byName: Index = new Postings();
  readonly nameText = new NameText((node) => this.topology.entityAt(node)?.entityName);
  /** By the very type of a component, not its ancestors. */
  readonly byType: Index = new Postings();
  /** By the name of an edge that leaves the node. */
  readonly byRelationship: Index = new Postings();
  /** For each property's name, by its value where that is a scalar. */
  readonly byProperty = new Map<string, Index>();
  private readonly columns = new NodeColumns();

  constructor(readonly workspace: Workspace) {
    // Numbering the entities first makes a scan follow the workspace's own order.
    for (const entityId of workspace.entities.keys()) this.topology.nodeFor(entityId);
    this.apply(Array.from(workspace.entities.values(), (after) => ({ after })));
    workspace.onChange((changes) => this.apply(changes));
  }

  snapshot(): GraphSnapshot {
    return new GraphSnapshot(this.topology, this.columns);
  }

  private apply(changes: readonly EntityChange[]): void {
    this.topology.write((put) => {
      for (const change of changes) this.replace(change, put);
    });
    this.nameText.refresh();
  }

  private replace({ before, after }: EntityChange, put: SetNode): void {
    const node = this.topology.nodeFor((after ?? before)!.entityId);
    this.columns.forget(node);
    if (before?.entityName !== after?.entityName) this.nameText.touch(node);
    // Keys that stay are left alone: a Set slows down when one member is deleted and added over and over.
    const stale = before && new Map<Index, Set<GraphScalar>>();
    if (stale) this.eachKey(node, before, (index, key) => stale.set(index, (stale.get(index) ?? new Set()).add(key)));
    put(node, after);
    if (after) {
      this.eachKey(node, after, (index, key) => {
        stale?.get(index)?.delete(key);
        index.add(key, node);
      });
    }
    for (const [index, keys] of stale ?? []) for (const key of keys) index.delete(key, node);
  }

  private eachKey(node: number, entity: Entity, visit: (index: Index, key: GraphScalar) => unknown): void {
    visit(this.byName, entity.entityName);
    for (const component of entity.components) {
      visit(this.byType, component.type.componentTypeId);
      for (const { propertyName, value } of component.properties()) {
        const index = this.propertyIndex(propertyName);
        const plain = value && plainValue(value);
        if (isScalar(plain)) visit(index, keyOfScalar(plain));
      }
    }
    const { edges, labelNames } = this.topology;
    for (let edge = edges.first(node, OUT); edge !== NONE; edge = edges.next(edge, OUT)) {
      if (!edges.isRetired(edge)) visit(this.byRelationship, labelNames[edges.label(edge)]!);
    }
  }

  private propertyIndex(propertyName: string): Index {
    return remembered(this.byProperty, propertyName, () => new Postings());
  }
}
