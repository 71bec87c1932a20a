import { cellToJson } from '../../backend/graph/documents';
import { Graph } from '../../backend/graph/graph';
import { openStore } from '../../backend/store/store';
import { openTwin } from '../../backend/twin/twin';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

/** A real twin in a new data folder, and an engine for it. */
export async function openFixture() {
  const store = await openStore(scratchFolder(), testRuntime());
  const twin = await openTwin(store.documents, testRuntime());
  let count = 0;
  return {
    twin,
    close: () => store.close(),
    /** Imports a model into a new workspace. */
    async load(content, limits = {}) {
      const workspaceId = `workspace${++count}`;
      await twin.importModel(workspaceId, [{ name: 'model.json', content }]);
      const workspace = twin.workspace(workspaceId);
      const graph = new Graph(testRuntime(limits));
      const run = (statement, options = {}) => graph.run(workspace, statement, options);
      return {
        workspace,
        run,
        rows: async (statement, options = {}) => briefRows(await run(statement, options)),
        /** Puts and deletes entities in one write. */
        write: ({ put = [], remove = [] }) =>
          twin.edit(workspaceId, (draft) => {
            for (const entity of put) draft.putEntity(entity);
            for (const entityId of remove) draft.deletedEntities.add(entityId);
          }),
      };
    },
  };
}

export function briefEdge({ source, relationshipName, target }) {
  return `${source.entityId} ${relationshipName} ${target.entityId}`;
}

const briefs = {
  NODE: ({ entityId }) => entityId,
  EDGE: briefEdge,
  PATH: ({ nodes, edges }) =>
    nodes.map(({ entityId }, at) => (at ? `[${briefEdge(edges[at - 1])}] ` : '') + entityId).join(' '),
  VALUE: (cell) => cellToJson('VALUE', cell),
};

/** Rows with each node as its id, each edge as `source name target`, and each path as `node [edge] node`. */
export function briefRows({ columns, rows }) {
  return rows.map((row) => row.map((cell, at) => (cell === null ? null : briefs[columns[at].type](cell))));
}

/** For comparing rows whose order is not specified. */
export function unordered(rows) {
  return rows.map((row) => JSON.stringify(row, (_, item) => (typeof item === 'bigint' ? `${item}n` : item))).sort();
}

export const relationships = { dataType: { type: 'LIST', nestedType: { type: 'RELATIONSHIP' } } };

export function pointingAt(...entityIds) {
  return { value: { listValue: entityIds.map((targetEntityId) => ({ relationshipValue: { targetEntityId } })) } };
}

/** Entities `n0`, `n1` and so on; `targetsOf(n)` gives the numbers of those that `n` has a `to` edge to. */
export function network(size, targetsOf) {
  return {
    componentTypes: [{ componentTypeId: 'node', propertyDefinitions: { to: relationships } }],
    entities: Array.from({ length: size }, (_, n) => networkEntity(n, targetsOf(n))),
  };
}

export function networkEntity(n, targets, entityName = `Node ${n}`) {
  const to = pointingAt(...targets.map((target) => `n${target}`));
  return { entityId: `n${n}`, entityName, components: { Node: { componentTypeId: 'node', properties: { to } } } };
}
