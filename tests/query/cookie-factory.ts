import { readFileSync } from 'node:fs';
import { shared } from '../support/paths';

export const sampleRange = { from: Date.UTC(2021, 10, 5), to: Date.UTC(2021, 10, 5, 1) };

export const temperatureQuery = {
  queryType: 'history',
  properties: ['Temperature'],
  statement: `SELECT m FROM EntityGraph MATCH (m)-[:isChildOf]->(g) WHERE g.entityName = 'Mixers'`,
};

/** Loads AWS's cookie factory with the two commands that a user runs. */
export async function importSample(server) {
  const columns = 'time,TelemetryAssetType,TelemetryAssetId,measure_name,measure_value,measure_type';
  for (const args of [
    [shared('data/cookie-factory-v2'), '--workspace', 'CookieFactory'],
    [shared('data/telemetry.csv'), '--database', 'CookieFactory', '--table', 'Telemetry', '--columns', columns],
  ]) {
    const { code, stderr } = await server.cli('import', ...args);
    if (code !== 0) throw new Error(stderr);
  }
}

export function readings() {
  const lines = readFileSync(shared('data/telemetry.csv'), 'utf8').trim().split('\r\n');
  return lines
    .map((line) => line.split(','))
    .map(([time, , asset, measure, value]) => ({ time: Number(time), asset, measure, value }));
}

/** What `temperatureQuery` should give, worked out from the files alone, in order of entity id. */
export function mixerTemperatures() {
  const entities = JSON.parse(readFileSync(shared('data/cookie-factory-v2/entities.json'), 'utf8'));
  const group = entities.find(({ entityName }) => entityName === 'Mixers');
  const temperatures = readings().filter(({ measure }) => measure === 'Temperature');
  return entities
    .filter(({ parentEntityId }) => parentEntityId === group.entityId)
    .sort((a, b) => a.entityId.localeCompare(b.entityId))
    .map(({ entityId, entityName, components }) => {
      const own = temperatures.filter(
        ({ asset }) => asset === components.MixerComponent.properties.telemetryAssetId.value.stringValue,
      );
      return {
        labels: { entityId, entityName, componentName: 'MixerComponent', propertyName: 'Temperature' },
        times: own.map(({ time }) => time),
        values: own.map(({ value }) => Number(value)),
      };
    });
}
