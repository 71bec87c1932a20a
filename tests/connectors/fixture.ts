import { connectorsConfig } from '../../backend/connectors/config';
import { createConnectors } from '../../backend/connectors/connectors';
import { openStore } from '../../backend/store/store';
import { openTwin } from '../../backend/twin/twin';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

export const T0 = Date.parse('2024-03-01T00:00:00Z');
export const SECOND = 1_000_000_000n;

/** Epoch nanoseconds, so many seconds after T0. */
export const at = (seconds) => BigInt(T0) * 1_000_000n + BigInt(Math.round(seconds * 1000)) * 1_000_000n;
export const iso = (seconds) => new Date(T0 + seconds * 1000).toISOString().replace('.000', '');

export const DAY = { from: at(0), to: at(86_400) };
export const RAW = { kind: 'raw' };
export const signal = new AbortController().signal;

export const arnOf = (name) => `arn:aws:lambda:us-east-1:123456789012:function:${name}`;
export const functionsOf = (...names) =>
  Object.fromEntries(names.map((name) => [name, { implementedBy: { lambda: { arn: arnOf(name) } } }]));

export const series = (type, nestedType = undefined) => ({
  dataType: { type, nestedType: nestedType && { type: nestedType } },
  isTimeSeries: true,
});
export const text = { dataType: { type: 'STRING' } };
export const externalId = { ...text, isExternalId: true };

/** An entity with one component, `Main`, whose properties have these string values. */
export function entity(entityId, componentTypeId, values = {}) {
  const properties = Object.entries(values).map(([name, stringValue]) => [name, { value: { stringValue } }]);
  return {
    entityId,
    entityName: entityId,
    components: { Main: { componentTypeId, properties: Object.fromEntries(properties) } },
  };
}

export function scalar(value) {
  return { type: { number: 'DOUBLE', bigint: 'BIGINT', string: 'VARCHAR', boolean: 'BOOLEAN' }[typeof value], value };
}

/** A record of one value or, given an object, a multi-measure record. */
export function record(dimensions, measureName, time, value) {
  const measure =
    typeof value === 'object'
      ? { type: 'MULTI', values: Object.entries(value).map(([name, each]) => ({ name, ...scalar(each) })) }
      : scalar(value);
  return {
    dimensions: Object.entries(dimensions).map(([name, value]) => ({ name, value })),
    measureName,
    time,
    measure,
  };
}

/** Points as `[nanoseconds, value]` pairs. */
export function pairsOf({ times, nanos, values }) {
  return times.map((ms, place) => [BigInt(ms) * 1_000_000n + BigInt(nanos?.[place] ?? 0), values[place]]);
}

/** A store and a twin in the test's own process, to which connectors of any configuration can be attached. */
export async function openPlant() {
  const runtime = testRuntime();
  const store = await openStore(scratchFolder(), runtime);
  const twin = await openTwin(store.documents, runtime);
  const attached = [];
  return {
    telemetry: store.telemetry,
    twin,
    model: (workspaceId, content) => twin.importModel(workspaceId, [{ name: 'model.json', content }]),
    async store(database, records, table = 'Telemetry') {
      await store.telemetry.ensureTable({ database, table });
      const { rejected } = await store.telemetry.write({ database, table }, records);
      if (rejected.length > 0) throw new Error(rejected[0].reason);
    },
    connect(config = [], own = testRuntime()) {
      attached.push(createConnectors(connectorsConfig.parse(config), store.telemetry, own));
      return attached.at(-1);
    },
    readOf(workspaceId, entityId, propertyName, more = {}) {
      const found = twin.workspace(workspaceId).entity(entityId);
      const component = found.components.find((each) => each.property(propertyName));
      return { entity: found, component, property: component.property(propertyName), ...more };
    },
    async close() {
      for (const connectors of attached) connectors.close();
      await store.close();
    },
  };
}

/** Puts a model into a running server. */
export async function importModel(server, workspaceId, content) {
  const { status, body } = await server.call('POST', `/api/import/model?workspaceId=${workspaceId}`, {
    files: [{ name: 'model.json', content }],
  });
  if (status !== 200) throw new Error(JSON.stringify(body));
}

/** Every page of a GetPropertyValueHistory request. */
export async function pagesOf(client, request) {
  const pages = [];
  do pages.push(await client.getPropertyValueHistory({ ...request, nextToken: pages.at(-1)?.nextToken }));
  while (pages.at(-1).nextToken);
  return pages;
}

/** The `[time, value]` pairs of all pages, keyed by what `keyOf` makes of each series' reference. */
export function historyOf(pages, keyOf = ({ propertyName }) => propertyName) {
  const all = {};
  for (const { entityPropertyReference, values } of pages.flatMap((page) => page.propertyValues)) {
    const pairs = values.map(({ time, value }) => [time, Object.values(value)[0]]);
    (all[keyOf(entityPropertyReference)] ??= []).push(...pairs);
  }
  return all;
}
