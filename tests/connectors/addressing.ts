import { at, entity, externalId, record, series, text } from './fixture';

const Temperature = series('DOUBLE');
const reading = (dimensions, second, value) => record(dimensions, 'Temperature', at(second), value);

/**
 * Which records belong to which component, for every connector that reads tables. Each case has a table and a
 * workspace of its own; `expected` lists each entity's temperatures in order.
 */
export const addressingCases = [
  {
    name: 'pairs dimensions with properties whatever their letter case',
    properties: { assetId: externalId, assetType: text },
    entities: {
      e1: { assetId: 'a', assetType: 'Mixer' },
      e2: { assetId: 'a', assetType: 'Oven' },
      e3: { assetId: 'A' },
    },
    records: [
      reading({ AssetId: 'a', AssetType: 'Mixer' }, 1, 10),
      reading({ AssetId: 'a', AssetType: 'Oven' }, 1, 20),
    ],
    expected: { e1: [10], e2: [20], e3: [] },
  },
  {
    name: 'merges series that differ in a dimension which the component lacks',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' } },
    records: [
      reading({ assetId: 'a', firmware: '2' }, 2, 20),
      reading({ assetId: 'a', firmware: '1' }, 1, 10),
      reading({ assetId: 'a' }, 3, 60),
    ],
    expected: { e1: [10, 20, 60] },
  },
  {
    name: 'merges series with and without a dimension that the component has',
    properties: { assetId: externalId, assetType: text },
    entities: { e1: { assetId: 'a', assetType: 'Mixer' } },
    records: [reading({ assetId: 'a' }, 1, 10), reading({ assetId: 'a', assetType: 'Mixer' }, 2, 30)],
    expected: { e1: [10, 30] },
  },
  {
    name: 'gives nobody a series that carries no external id',
    properties: { assetId: externalId, assetType: text },
    entities: { e1: { assetId: 'a', assetType: 'Mixer' }, e2: { assetId: 'b', assetType: 'Mixer' } },
    records: [reading({ assetType: 'Mixer' }, 1, 99), reading({ assetId: 'a', assetType: 'Mixer' }, 2, 10)],
    expected: { e1: [10], e2: [] },
  },
  {
    name: "keeps a site's series and those of its machines apart",
    properties: { site: externalId, tag: externalId },
    entities: { site: { site: 's' }, e1: { site: 's', tag: 't1' }, e2: { site: 's', tag: 't2' } },
    records: [
      reading({ site: 's' }, 1, 5),
      reading({ site: 's', tag: 't1' }, 2, 10),
      reading({ site: 'x', tag: 't2' }, 3, 99),
    ],
    expected: { site: [5], e1: [10], e2: [] },
  },
  {
    name: 'lets two external ids of one value stand in for each other',
    properties: { alarm_key: externalId, assetId: externalId },
    entities: { e1: { alarm_key: 'a', assetId: 'a' }, e2: { alarm_key: 'b', assetId: 'b' } },
    records: [reading({ alarm_key: 'a' }, 1, 10), reading({ assetId: 'b' }, 1, 20)],
    expected: { e1: [10], e2: [20] },
  },
  {
    name: 'uses entityId and componentName where there is no external id',
    properties: {},
    entities: { e1: {}, e2: {} },
    records: [
      reading({ entityId: 'e1', componentName: 'Main' }, 1, 10),
      reading({ entityId: 'e1', componentName: 'Other' }, 2, 98),
      reading({ componentName: 'Main' }, 3, 99),
    ],
    expected: { e1: [10], e2: [] },
  },
  {
    name: 'gives two components of one external id the same series',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' }, e2: { assetId: 'a' } },
    records: [reading({ assetId: 'a' }, 1, 10)],
    expected: { e1: [10], e2: [10] },
  },
  {
    name: 'reads attributes of multi-measure records beside single measures',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' }, e2: { assetId: 'b' } },
    records: [
      reading({ assetId: 'a' }, 1, 10),
      record({ assetId: 'a' }, 'metrics', at(2), { Temperature: 30, RPM: 7 }),
      record({ assetId: 'a' }, 'metrics', at(3), { RPM: 8 }),
      record({ assetId: 'b' }, 'climate', at(2), { Temperature: 20 }),
    ],
    expected: { e1: [10, 30], e2: [20] },
  },
  {
    name: 'keeps to the multi-measure records that the binding names',
    layout: { multiMeasureName: 'inlet' },
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' } },
    records: [
      record({ assetId: 'a' }, 'inlet', at(1), { Temperature: 10 }),
      record({ assetId: 'a' }, 'outlet', at(1), { Temperature: 98 }),
      reading({ assetId: 'a' }, 2, 99),
    ],
    expected: { e1: [10] },
  },
  {
    name: 'follows a mapping of dimensions and measures, whose names may need quoting',
    layout: {
      dimensions: { 'device "id"': 'assetId', plant: { value: "o'hare" } },
      measures: { Temperature: "temp 'C" },
    },
    properties: { assetId: externalId },
    entities: { e1: { assetId: "a' OR '1'='1" }, e2: { assetId: 'b\\' }, e3: {} },
    records: [
      record({ 'device "id"': "a' OR '1'='1", plant: "o'hare" }, "temp 'C", at(1), 10),
      record({ 'device "id"': 'b\\', plant: "o'hare" }, "temp 'C", at(1), 20),
      record({ 'device "id"': 'b\\', plant: 'other' }, "temp 'C", at(2), 98),
      record({ 'device "id"': 'b\\' }, "temp 'C", at(3), 99),
    ],
    expected: { e1: [10], e2: [20], e3: [] },
  },
  {
    name: 'finds nothing under a mapped dimension that was never written',
    layout: { dimensions: { device: 'entityId' } },
    properties: {},
    entities: { e1: {} },
    records: [reading({ assetId: 'e1' }, 1, 99)],
    expected: { e1: [] },
  },
  {
    name: 'finds nothing in a measure column that was never written',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' } },
    records: [record({ assetId: 'a' }, 'State', at(1), 'idle')],
    expected: { e1: [] },
  },
  {
    name: 'finds nothing in an empty table',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' } },
    records: [],
    expected: { e1: [] },
  },
  {
    name: 'reads whole numbers as the declared doubles',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' } },
    records: [reading({ assetId: 'a' }, 1, 10n), reading({ assetId: 'a' }, 2, 15n)],
    expected: { e1: [10, 15] },
  },
  {
    name: 'reads numbers that were stored as text as the declared doubles',
    properties: { assetId: externalId },
    entities: { e1: { assetId: 'a' } },
    records: [reading({ assetId: 'a' }, 1, '9.5'), reading({ assetId: 'a' }, 2, '10')],
    expected: { e1: [9.5, 10] },
  },
].map((each, place) => ({
  ...each,
  workspaceId: `case-${place}`,
  model: {
    componentTypes: [{ componentTypeId: 'thing', propertyDefinitions: { ...each.properties, Temperature } }],
    entities: Object.entries(each.entities).map(([entityId, values]) => entity(entityId, 'thing', values)),
  },
}));
