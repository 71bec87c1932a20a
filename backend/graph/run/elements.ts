import type { Json } from '../../contract/json';
import type { elementFields } from '../../language/partiql/vocabulary';
import { entityArn } from '../../twin/arns';
import type { Component, Property } from '../../twin/model';
import { plainValue } from '../../twin/values';
import type { ConstantTerm, Element, FieldTerm, SlotTerm, GraphTerm, GraphType } from '../check/term';
import {
  componentDocument,
  definitionDocument,
  edgeDocument,
  isShown,
  nodeDocument,
  pathDocument,
  propertyDocument,
} from '../documents';
import { staticValueOf, type Typed } from '../indexes/columns';
import type { GraphSnapshot } from '../indexes/snapshot';
import type { Edge, Path } from '../result';

import type { RunContext, RowEvaluator } from './context';

interface Held {
  node: number;
  edge: number;
  component: Component;
  property: Property;
}

type Reader<Subject> = (subject: Subject, snapshot: GraphSnapshot) => unknown;

const readers: { readonly [Kind in Element]: Record<(typeof elementFields)[Kind][number], Reader<Held[Kind]>> } = {
  node: {
    entityId: (node, snapshot) => snapshot.entityId(node),
    entityName: (node, snapshot) => snapshot.entity(node).entityName,
    description: (node, snapshot) => snapshot.entity(node).description,
    parentEntityId: (node, snapshot) => snapshot.entity(node).parentEntityId,
    workspaceId: (node, snapshot) => snapshot.entity(node).workspaceId,
    arn: (node, snapshot) => entityArn(snapshot.entity(node)),
    creationDate: (node, snapshot) => snapshot.entity(node).createdAt,
    lastUpdateDate: (node, snapshot) => snapshot.entity(node).updatedAt,
    components: (node, snapshot) => snapshot.entity(node).components,
  },
  edge: {
    relationshipName: (edge, snapshot) => snapshot.relationshipName(edge),
    sourceEntityId: (edge, snapshot) => snapshot.entityId(snapshot.edges.source(edge)),
    targetEntityId: (edge, snapshot) => snapshot.entityId(snapshot.edges.target(edge)),
    sourceComponentName: (edge, snapshot) => snapshot.edge(edge).sourceComponentName,
    sourceComponentTypeId: (edge, snapshot) => snapshot.edge(edge).sourceComponentTypeId,
    targetComponentName: (edge, snapshot) => snapshot.edge(edge).targetComponentName,
  },
  component: {
    componentName: (component) => component.componentName,
    componentTypeId: (component) => component.type.componentTypeId,
    description: (component) => component.description,
    properties: (component) => component.properties().filter(isShown),
  },
  property: {
    propertyName: (property) => property.propertyName,
    propertyValue: ({ value }) => value && plainValue(value),
    definition: (property) => definitionDocument(property.definition),
  },
};

export function readField({ of: { type, slot }, name }: FieldTerm, snapshot: GraphSnapshot): RowEvaluator<unknown> {
  const read = (readers[type as Element] as Record<string, Reader<unknown>>)[name]!;
  return (row) => read(row[slot], snapshot);
}

export function hasType([subject, types]: readonly GraphTerm[], snapshot: GraphSnapshot): RowEvaluator {
  const wanted = new Set((types as ConstantTerm).value as string[]);
  const matches = ({ type }: Typed): boolean => wanted.has(type.componentTypeId);
  const { slot, type } = subject as SlotTerm;
  if (type === 'component') return (row) => matches(row[slot] as Typed);
  return (row) => snapshot.read(snapshot.columns.types, row[slot] as number)!.some(matches);
}

/** `property(node, name, componentName)` */
export function readProperty(
  terms: readonly GraphTerm[],
  [, name, component]: RowEvaluator[],
  { snapshot, meter }: RunContext,
): RowEvaluator {
  const [{ slot }, nameTerm] = terms as [SlotTerm, GraphTerm];
  if (!component && nameTerm.kind === 'constant' && typeof nameTerm.value === 'string') {
    const column = snapshot.columns.property(nameTerm.value);
    return (row) => meter.made(snapshot.read(column, row[slot] as number));
  }
  return (row) => {
    const [propertyName, componentName] = [name!(row), component?.(row)];
    if (typeof propertyName !== 'string' || (component && typeof componentName !== 'string')) return undefined;
    return meter.made(
      staticValueOf(snapshot.entity(row[slot] as number), propertyName, componentName as string | undefined),
    );
  };
}

export function propertyNamed(component: Component, name: string): Property | undefined {
  const property = component.property(name);
  return property && isShown(property) ? property : undefined;
}

export function pathOf(numbers: readonly number[], snapshot: GraphSnapshot, edgeOf: (edge: number) => Edge): Path {
  let node = numbers[0]!;
  const nodes = numbers.map((edge, at) =>
    snapshot.entity(at === 0 ? node : (node = snapshot.edges.opposite(edge, node))),
  );
  return { nodes, edges: numbers.slice(1).map(edgeOf) };
}

/** Turns a part of the graph into a value. */
export function documentOf(type: Exclude<GraphType, 'value'>, held: unknown, snapshot: GraphSnapshot): Json {
  switch (type) {
    case 'node':
      return nodeDocument(snapshot.entity(held as number));
    case 'edge':
      return edgeDocument(snapshot.edge(held as number));
    case 'path':
      return pathDocument(pathOf(held as number[], snapshot, (edge) => snapshot.edge(edge)));
    case 'component':
      return componentDocument(held as Component);
    case 'property':
      return propertyDocument(held as Property);
    case 'edges':
      return (held as number[]).map((edge) => edgeDocument(snapshot.edge(edge)));
    case 'components':
      return (held as Component[]).map(componentDocument);
    case 'properties':
      return (held as Property[]).map(propertyDocument);
  }
}
