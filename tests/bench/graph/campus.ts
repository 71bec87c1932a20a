// A campus of buildings of 1,000 entities each: a chiller, two pumps, and six floors of twenty rooms.
export const BUILDING_SIZE = 1000;

export const RELATIONSHIPS = ['feed', 'monitors', 'adjacentTo'];

const links = { dataType: { type: 'LIST', nestedType: { type: 'RELATIONSHIP' } } };
const typed = (type, more = {}) => ({ dataType: { type }, ...more });

export const EQUIPMENT = ['chiller', 'pump', 'ahu', 'duct', 'vav', 'light', 'sensor'];

export const componentTypes = [
  { componentTypeId: 'space', propertyDefinitions: { area: typed('DOUBLE'), use: typed('STRING'), adjacentTo: links } },
  {
    componentTypeId: 'equipment',
    propertyDefinitions: {
      serial: typed('STRING', { isExternalId: true }),
      vendor: typed('STRING'),
      power: typed('DOUBLE'),
      Temperature: typed('DOUBLE', { isTimeSeries: true }),
      feed: links,
      monitors: links,
    },
  },
  ...['building', 'floor', 'room'].map((componentTypeId) => ({ componentTypeId, extendsFrom: ['space'] })),
  ...EQUIPMENT.map((componentTypeId) => ({ componentTypeId, extendsFrom: ['equipment'] })),
];

const USES = ['office', 'office', 'office', 'lab', 'storage', 'meeting', 'kitchen', 'server'];

const count = (length) => Array.from({ length }, (_, at) => at);

function seeded(seed) {
  let state = seed + 1;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** The things of one building. `feed` forks, joins and loops; `adjacentTo` links rooms at random, and all buildings. */
export function building(number) {
  const below = seeded(number);
  const things = [];
  const add = (type, id, parent, edges = {}) => {
    const name = `${type} ${id.replaceAll('-', ' ')}`;
    const values = EQUIPMENT.includes(type)
      ? {
          serial: `SN${number * BUILDING_SIZE + things.length}`,
          vendor: `vendor ${below(40)}`,
          power: below(1e6) / 100,
        }
      : { area: below(1000) / 4, use: USES[below(USES.length)] };
    things.push({ id, name, type, parent, values, edges });
  };

  const b = `b${number}`;
  const pumps = count(2).map((pump) => `${b}-pump${pump}`);
  add('building', b, undefined, { adjacentTo: number > 0 ? [`b${number - 1}`] : [] });
  add('chiller', `${b}-chiller`, b, { feed: pumps });
  for (const pump of pumps) add('pump', pump, b, { feed: count(6).map((floor) => `${b}-f${floor}-ahu`) });
  for (const floor of count(6)) {
    const f = `${b}-f${floor}`;
    const returns = floor === 0 ? [`${b}-chiller`] : [];
    add('floor', f, b);
    add('ahu', `${f}-ahu`, f, { feed: [...count(4).map((duct) => `${f}-duct${duct}`), ...returns] });
    for (const duct of count(4)) {
      add('duct', `${f}-duct${duct}`, f, { feed: count(5).map((vav) => `${f}-r${5 * duct + vav}-vav`) });
    }
    for (const room of count(20)) {
      const r = `${f}-r${room}`;
      add('room', r, f, { adjacentTo: [`${f}-r${(room + 1) % 20}`, `${b}-f${below(6)}-r${below(20)}`] });
      add('vav', `${r}-vav`, r, { feed: [r] });
      for (const light of count(3)) add('light', `${r}-light${light}`, r);
      for (const sensor of count(3)) {
        add('sensor', `${r}-sensor${sensor}`, r, { monitors: [`${r}-vav`, `${r}-light${below(3)}`] });
      }
    }
  }
  return things;
}

export function things(fromBuilding, toBuilding) {
  return count(toBuilding - fromBuilding).flatMap((at) => building(fromBuilding + at));
}

export function modelFiles(things) {
  const entities = things.map(({ id, name, type, parent, values, edges }) => {
    const properties = Object.fromEntries([
      ...Object.entries(values).map(([key, value]) => [
        key,
        { value: typeof value === 'string' ? { stringValue: value } : { doubleValue: value } },
      ]),
      ...Object.entries(edges).map(([key, ids]) => [
        key,
        { value: { listValue: ids.map((targetEntityId) => ({ relationshipValue: { targetEntityId } })) } },
      ]),
    ]);
    const components = { Main: { componentTypeId: type, properties } };
    return { entityId: id, entityName: name, parentEntityId: parent, components };
  });
  return [{ name: 'campus.json', content: { componentTypes, entities } }];
}
