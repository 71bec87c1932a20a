import fc from 'fast-check';
import { entity, externalId, series } from '../connectors/fixture';
import { fuzzRuns } from '../support/fuzz';
import { openSite, point } from './fixture';

let site;
beforeAll(async () => (site = await openSite()));
afterAll(() => site.close());

const dimensions = fc.dictionary(
  fc.constantFrom('assetId', 'AssetId', 'host', 'line', 'a b', 'a_b', '__proto__', 'Temp'),
  fc.constantFrom('P-1', 'p-1', 'P 1', 'P_1', '1', '泵', '阀', 'telemetry', '__proto__', 'Flow'),
  { minKeys: 1, maxKeys: 3, noNullPrototype: true },
);
const name = fc.constantFrom('Temp', 'temp', 'Flow', 'a b', 'a/b', 'a_b', '__proto__', 'value', '温度', 'cpu_Temp');
const write = fc.record({ dimensions, name, multi: fc.constantFrom(undefined, undefined, 'cpu', 'disk') });

const pumpType = { componentTypeId: 'pump', propertyDefinitions: { assetId: externalId, Flow: series('DOUBLE') } };
const models = [
  { entities: [{ entityId: 'P-1', entityName: 'Pump' }] },
  { entities: [{ entityId: 'P_1', entityName: 'P 1' }] },
  { entities: [{ entityId: 'Flow', entityName: 'Flow' }] },
  { entities: [{ entityId: 'other', entityName: 'Other', entityExternalId: '泵' }] },
  { componentTypes: [pumpType], entities: [entity('pump', 'pump', { assetId: 'P-1' })] },
];

const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ writes: fc.array(write, { minLength: 1, maxLength: 6 }) }) },
  { weight: 2, arbitrary: fc.record({ model: fc.constantFrom(...models) }) },
);

test('whatever is stored and modelled, in any order, each value is read by exactly one property', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 2, maxLength: 6 }), async (steps) => {
      const plant = site.plant();
      await plant.turn();
      const stored = [];
      let number = 0;
      for (const { writes = [], model } of steps) {
        if (model) await plant.model(model);
        for (const { dimensions, name, multi } of writes) {
          number++;
          const record = point(dimensions, multi ?? name, multi ? { [name]: number } : number, number);
          if ((await plant.write([record])).length === 0) stored.push(number);
        }
        await plant.settle();
        const read = Object.values(await plant.values()).flat();
        expect(read.sort((a, b) => a - b)).toEqual(stored);

        const { revision } = plant.workspace();
        await plant.settle();
        expect(plant.workspace().revision).toBe(revision);
      }
    }),
    { numRuns: fuzzRuns(60) },
  );
});
