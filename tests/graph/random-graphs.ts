import fc from 'fast-check';
import { pointingAt, relationships } from './fixture';

const NODES = 6;
const idOf = (n) => `n${n}`;
const anyId = fc.nat(NODES - 1).map(idOf);

export const componentTypes = [
  {
    componentTypeId: 'base',
    propertyDefinitions: { x: relationships, y: relationships, size: { dataType: { type: 'INTEGER' } } },
  },
  { componentTypeId: 'sub', extendsFrom: ['base'] },
  { componentTypeId: 'text', propertyDefinitions: { size: { dataType: { type: 'STRING' } } } },
];

const component = fc.oneof(
  {
    weight: 5,
    arbitrary: fc.record({
      type: fc.constantFrom('base', 'sub'),
      size: fc.option(fc.nat(3), { nil: undefined }),
      x: fc.array(anyId, { maxLength: 2 }),
      y: fc.array(anyId, { maxLength: 1 }),
    }),
  },
  { weight: 1, arbitrary: fc.constant({ type: 'text', size: '1', x: [], y: [] }) },
);

const node = fc.record({
  name: fc.constantFrom('ab', 'ba', 'c'),
  parent: fc.option(fc.nat(), { freq: 2, nil: undefined }),
  components: fc.oneof({ weight: 3, arbitrary: fc.tuple(component) }, fc.array(component, { maxLength: 2 })),
});

/** A few nodes with cycles, loops, parallel edges, repeated names and relationships to nodes that are absent. */
export const graphs = fc.array(fc.option(node, { freq: 6 }), { minLength: 2, maxLength: NODES }).map((slots) => {
  const nodes = [];
  for (const [n, slot] of slots.entries()) {
    if (!slot) continue;
    nodes.push({ ...slot, id: idOf(n), parent: nodes[slot.parent % nodes.length]?.id });
  }
  return nodes;
});

export function entityOf({ id, name, parent, components }) {
  const specs = components.map(({ type, size, x, y }, at) => {
    const sized =
      size === undefined ? {} : { size: { value: { [type === 'text' ? 'stringValue' : 'integerValue']: size } } };
    const properties = type === 'text' ? sized : { ...sized, x: pointingAt(...x), y: pointingAt(...y) };
    return [`c${at}`, { componentTypeId: type, properties }];
  });
  return { entityId: id, entityName: name, parentEntityId: parent, components: Object.fromEntries(specs) };
}

export function edgesOf(nodes) {
  const byId = new Map(nodes.map((node) => [node.id, node]));
  return nodes
    .flatMap((source) => [
      { source, name: 'isChildOf', target: byId.get(source.parent) },
      ...source.components.flatMap((component) =>
        ['x', 'y'].flatMap((name) => component[name].map((id) => ({ source, name, target: byId.get(id) }))),
      ),
    ])
    .filter(({ target }) => target);
}

/** The write that turns one graph into another. */
export function writeBetween(before, after) {
  const remove = before.map(({ id }) => id).filter((id) => !after.some((node) => node.id === id));
  return { put: after.map(entityOf), remove };
}
