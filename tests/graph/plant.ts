import { pointingAt, relationships } from './fixture';

const typed = (type, more = {}) => ({ dataType: { type }, ...more });

function entity(entityId, entityName, parentEntityId, components = {}) {
  return { entityId, entityName, parentEntityId, components };
}

function mixer(number, line, capacity, model, more = {}) {
  const properties = {
    capacity: { value: { doubleValue: capacity } },
    ...(model && { model: { value: { stringValue: model } } }),
    feed: pointingAt('oven'),
    ...more,
  };
  const componentTypeId = number === 3 ? 'mixer.turbo' : 'mixer';
  return entity(`m${number}`, `Mixer ${number}`, line, { Mixer: { componentTypeId, properties } });
}

/**
 * tank feeds pipe and m1, pipe feeds m1 and m2, and each mixer feeds oven. m1 and m2 are children of la, m3 of lb, and
 * both lines of site. m3 alone is a `mixer.turbo` and has no model. oven `flows-to` itself and an entity that is absent.
 */
export const plant = {
  componentTypes: [
    { componentTypeId: 'asset', propertyDefinitions: { feed: relationships, 'flows-to': relationships } },
    {
      componentTypeId: 'mixer',
      extendsFrom: ['asset'],
      propertyDefinitions: {
        capacity: typed('DOUBLE', { displayName: 'Capacity', configuration: { unit: 'kg' } }),
        model: typed('STRING'),
        serial: typed('LONG'),
        speeds: { dataType: { type: 'LIST', nestedType: { type: 'DOUBLE' } } },
        bowl: { dataType: { type: 'MAP', nestedType: { type: 'DOUBLE' } } },
        Temperature: typed('DOUBLE', { isTimeSeries: true }),
      },
    },
    { componentTypeId: 'mixer.turbo', extendsFrom: ['mixer'] },
    {
      componentTypeId: 'oven',
      extendsFrom: ['asset'],
      propertyDefinitions: {
        capacity: typed('STRING'),
        isLit: typed('BOOLEAN', { defaultValue: { booleanValue: true } }),
      },
    },
  ],
  entities: [
    entity('site', "Baker's 100% site"),
    entity('la', 'Line A', 'site'),
    entity('lb', 'Line B', 'site'),
    entity('tank', 'Water tank', undefined, {
      Tank: { componentTypeId: 'asset', properties: { feed: pointingAt('pipe', 'm1') } },
    }),
    entity('pipe', 'Pipe', undefined, {
      Pipe: { componentTypeId: 'asset', properties: { feed: pointingAt('m1', 'm2') } },
    }),
    mixer(1, 'la', 200, 'MX', {
      serial: { value: { longValue: 9007199254740993n } },
      speeds: { value: { listValue: [{ doubleValue: 10 }, { doubleValue: 20 }] } },
      bowl: { value: { mapValue: { length: { doubleValue: 20 }, Depth: { doubleValue: 5 } } } },
    }),
    mixer(2, 'la', 400, 'MX'),
    mixer(3, 'lb', 600),
    entity('oven', 'Oven', undefined, {
      Oven: {
        componentTypeId: 'oven',
        properties: { capacity: { value: { stringValue: 'large' } }, 'flows-to': pointingAt('oven', 'absent') },
      },
    }),
  ],
};
