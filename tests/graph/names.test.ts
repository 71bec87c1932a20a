import { openFixture } from './fixture';

let fixture;

beforeAll(async () => (fixture = await openFixture()));

afterAll(() => fixture.close());

test.each(['__proto__', 'constructor', 'toString', 'length'])('%s is an ordinary name', async (name) => {
  const keyed = (value) => Object.fromEntries([[name, value]]);
  const entity = (entityId, componentTypeId, value) => ({
    entityId,
    entityName: name,
    components: keyed({ componentTypeId, properties: keyed({ value }) }),
  });
  const graph = await fixture.load({
    componentTypes: [
      { componentTypeId: name, propertyDefinitions: keyed({ dataType: { type: 'RELATIONSHIP' } }) },
      {
        componentTypeId: 'map',
        propertyDefinitions: keyed({ dataType: { type: 'MAP', nestedType: { type: 'STRING' } } }),
      },
    ],
    entities: [
      entity('source', name, { relationshipValue: { targetEntityId: 'target' } }),
      entity('target', 'map', { mapValue: keyed({ stringValue: name }) }),
    ],
  });
  const { columns, rows } = await graph.run(`
    SELECT property(b, '${name}', '${name}').${name} AS ${name}, ${name}.${name}, b.components[0].${name}, COUNT(*)
    FROM EntityGraph MATCH (${name})-[:${name}]->(b)
    WHERE has_type(${name}, '${name}') AND b.entityName = '${name}'
    GROUP BY b, 2`);
  expect(columns.map((column) => column.name)).toEqual([name, name, name, '_4']);
  expect(rows).toEqual([[name, null, null, 1]]);
});
