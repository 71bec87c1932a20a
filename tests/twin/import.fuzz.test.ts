import fc from 'fast-check';
import { TwinscopeError } from '../../backend/contract/error';
import { parseJson } from '../../backend/contract/json';
import { exportModel } from '../../backend/twin/export';
import { openTwin } from '../../backend/twin/twin';
import { fuzzRuns, mutationsOf } from '../support/fuzz';
import { testRuntime } from '../support/runtime';
import { ALARM, DOUBLE, entity, entityWith, localTwin, number, READER, SERIES, STRING, text } from './fixtures';

const links = { dataType: { type: 'MAP', nestedType: { type: 'LIST', nestedType: { type: 'RELATIONSHIP' } } } };
const link = { mapValue: { out: { listValue: [{ relationshipValue: { TargetEntityId: 'hall' } }] } } };
const model = [
  {
    componentTypes: [
      {
        componentTypeId: 'asset',
        functions: READER,
        propertyDefinitions: { links, kind: { ...STRING, isExternalId: true } },
      },
      {
        componentTypeId: 'pump',
        extendsFrom: ['asset'],
        propertyDefinitions: { kind: { defaultValue: { stringValue: 'pump' } }, power: DOUBLE, Flow: SERIES },
        propertyGroups: { table: { groupType: 'TABULAR', propertyNames: ['power'] } },
        compositeComponentTypes: { Motor: { componentTypeId: 'asset' } },
      },
      { componentTypeId: 'alarm', extendsFrom: [ALARM, 'asset'], isSingleton: true, tags: { team: 'red' } },
    ],
    entities: [
      entity('hall', { parentEntityId: '$ROOT', description: 'north' }),
      entityWith(
        'p1',
        'pump',
        {
          power: number(2.5),
          links: { value: link },
          serial: { definition: { dataType: { type: 'LONG' } }, value: { longValue: 7 } },
        },
        { parentEntityId: 'hall', compositeComponents: { 'Main/Motor': { properties: { kind: text('motor') } } } },
      ),
    ],
  },
  [{ entityId: 'p1', componentName: 'Alarm', componentTypeId: 'alarm', properties: { alarm_key: text('k1') } }],
];

function partsOf(value, path = []) {
  const children = typeof value === 'object' ? Object.entries(value) : [];
  return [{ path, value }, ...children.flatMap(([key, child]) => partsOf(child, [...path, key]))];
}

function replaced(value, [key, ...rest], replace) {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).flatMap((entry) => {
    if (entry[0] !== key) return [entry];
    return rest.length > 0 ? [[key, replaced(entry[1], rest, replace)]] : replace(entry);
  });
  return Array.isArray(value) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

const parts = partsOf(model).filter(({ path }) => path.length > 1);
const words = [
  ...parts.flatMap(({ path, value }) => [path.at(-1), value]).filter((word) => typeof word === 'string'),
  '__proto__',
];
const word = fc.constantFrom(...new Set(words));
const oddValue = fc.oneof(word, fc.constantFrom(...parts.map(({ value }) => value)), fc.jsonValue({ maxDepth: 1 }));
const damage = fc.oneof(
  fc.constant(() => []),
  word.map((key) => ([, value]) => [[key, value]]),
  oddValue.map((value) => ([key]) => [[key, value]]),
);
const damagedTrees = fc
  .array(fc.tuple(fc.constantFrom(...parts), damage), { minLength: 1, maxLength: 2 })
  .map((edits) => JSON.stringify(edits.reduce((files, [{ path }, edit]) => replaced(files, path, edit), model)));

test('a damaged model is refused by place and changes nothing, or is stored and round-trips', async () => {
  const { twin, store, load, exported } = await localTwin();
  const outcomes = new Set();
  await load('Plant', ...model);
  await fc.assert(
    fc.asyncProperty(fc.oneof(damagedTrees, damagedTrees, mutationsOf([JSON.stringify(model)])), async (source) => {
      const before = exported('Plant');
      try {
        await load('Plant', ...[parseJson(source)].flat());
      } catch (error) {
        outcomes.add('refused');
        expect(error).toBeInstanceOf(TwinscopeError);
        expect(error.message).toMatch(/^(line \d+:\d+|\d+\.json|the existing (entity|type) .*): /m);
        expect(exported('Plant')).toBe(before);
        return;
      }
      outcomes.add('stored');
      const after = exported('Plant');
      const reopened = await openTwin(store.documents, testRuntime());
      expect([...exportModel(reopened.workspace('Plant'))].join('')).toBe(after);
      const again = await load('Plant', parseJson(after));
      expect([again.entities.updated, again.componentTypes.updated]).toEqual([0, 0]);
      if (after === before) return;
      await twin.deleteWorkspace('Plant', { isRecursive: true });
      await load('Plant', ...model);
    }),
    { numRuns: fuzzRuns(500) },
  );
  await store.close();
  expect([...outcomes].sort()).toEqual(['refused', 'stored']);
});
