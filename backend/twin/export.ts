import { stringifyJson } from '../contract/json';
import { isBuiltIn } from './built-in-types';
import { specOf, type StoredEntity } from './entity';
import { ROOT } from './model';
import type { TypeSpec } from './specs';
import type { StoredWorkspace } from './workspace';

const ITEMS_PER_CHUNK = 500;

/** The bulk format capitalises a relationship's keys. Users' text cannot match this, since its quotes are escaped. */
const RELATIONSHIP = /"relationshipValue":\{(?:"target\w+":"[^"\\]*",?)+\}/g;

function lineOf(spec: object): string {
  return stringifyJson(spec).replace(RELATIONSHIP, (text) => text.replace(/(?<=[{,]")t/g, 'T'));
}

function* section<Item>(name: string, items: readonly Item[], spec: (item: Item) => object): Generator<string> {
  yield `  "${name}": [`;
  for (let at = 0; at < items.length; at += ITEMS_PER_CHUNK) {
    const lines = items.slice(at, at + ITEMS_PER_CHUNK).map((item) => `\n    ${lineOf(spec(item))}`);
    yield (at > 0 ? ',' : '') + lines.join(',');
  }
  yield '\n  ]';
}

function* bulkFile(types: readonly TypeSpec[], entities: readonly StoredEntity[]): Generator<string> {
  yield '{\n';
  yield* section('componentTypes', types, (spec) => spec);
  yield ',\n';
  yield* section('entities', entities, specOf);
  yield '\n}\n';
}

/**
 * The text of a bulk file of the workspace as it is now, however long the reader takes. It has one item a line, parents
 * first and siblings by id, so that two exports compare well.
 */
export function exportModel(workspace: StoredWorkspace): Iterable<string> {
  const types = [...workspace.componentTypes.values()]
    .filter(({ componentTypeId }) => !isBuiltIn(componentTypeId))
    .sort((a, b) => a.depth - b.depth || (a.componentTypeId < b.componentTypeId ? -1 : 1))
    .map(({ record }) => record.spec);
  const entities: StoredEntity[] = [];
  const addChildren = (parentEntityId: string): void => {
    const children = [...workspace.childrenOf(parentEntityId)].sort((a, b) => (a.entityId < b.entityId ? -1 : 1));
    for (const child of children) entities.push(child);
  };
  addChildren(ROOT);
  // Breadth first: the loop also visits the entities that it appends.
  for (const { entityId } of entities) addChildren(entityId);
  return bulkFile(types, entities);
}
