import { Readable } from 'node:stream';
import { connectorsConfig } from '../../../backend/connectors/config';
import { createConnectors } from '../../../backend/connectors/connectors';
import { anonymous } from '../../../backend/contract/access';
import type { ModelReport } from '../../../backend/contract/imports';
import { MAX_TIME } from '../../../backend/contract/time';
import { startDiscovery } from '../../../backend/discovery/discovery';
import { FileImports } from '../../../backend/http/api/file-imports';
import { ChangeNote } from '../../../backend/http/change-note';
import { unitOf } from '../../../backend/query/shared/units';
import { openStore } from '../../../backend/store/store';
import { exportModel } from '../../../backend/twin/export';
import { ROOT } from '../../../backend/twin/model';
import { openTwin } from '../../../backend/twin/twin';
import { plainValue } from '../../../backend/twin/values';
import { scratchFolder } from '../../support/paths';
import { testRuntime } from '../../support/runtime';

export const lines = (...rows) => `${rows.join('\n')}\n`;

const bytesOf = (content) =>
  Buffer.from(typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));

/** The importers with a real store, twin and discovery, in the test's own process. */
export async function openImports(limits = {}) {
  const runtime = testRuntime(limits);
  const store = await openStore(scratchFolder(), runtime);
  const twin = await openTwin(store.documents, runtime);
  const connectors = createConnectors(connectorsConfig.parse([]), store.telemetry, runtime);
  const discovery = startDiscovery({ twin, store, connectors }, runtime);
  const imports = new FileImports({ ...runtime, store, twin, connectors, discovery } as never);
  const { signal } = new AbortController();
  let count = 0;

  function plant() {
    const workspaceId = `Plant${++count}`;
    const callWith = (parameters) => ({
      caller: anonymous,
      change: new ChangeNote(),
      signal,
      parameters: { workspaceId, ...parameters },
    });
    const workspace = () => twin.workspace(workspaceId);
    const propertiesOf = (entity) =>
      entity.components.flatMap((component) =>
        component.properties().map((property) => ({ entity, component, property })),
      );
    const targetsOf = ({ value }) =>
      (value?.listValue ?? []).flatMap((item) => item.relationshipValue?.targetEntityId ?? []);

    /** `source name target` for each edge of this name, or of any, sorted. */
    function edges(name = undefined) {
      const all = [...workspace().entities.values()].flatMap((entity) => [
        ...(entity.parentEntityId === ROOT ? [] : [[entity.entityId, 'isChildOf', entity.parentEntityId]]),
        ...propertiesOf(entity).flatMap(({ property }) =>
          targetsOf(property).map((target) => [entity.entityId, property.propertyName, target]),
        ),
      ]);
      return all
        .filter((edge) => name === undefined || edge[1] === name)
        .map((edge) => edge.join(' '))
        .sort();
    }

    return {
      workspace,
      edges,
      exists: () => twin.workspaces.has(workspaceId),
      import: (content, parameters = {}) =>
        imports.importFile(
          Readable.from([bytesOf(content)]),
          callWith({ name: 'plant.csv', ...parameters }),
        ) as Promise<ModelReport>,
      /** One model of several files, by their names. */
      importAll(files, parameters = {}) {
        const encoded = Object.entries(files).map(([name, content]) => ({
          name,
          base64: bytesOf(content).toString('base64'),
        }));
        return imports.importModel(encoded, [], callWith(parameters));
      },
      ids: () => [...workspace().entities.keys()].sort(),
      ofType: (typeId) => [...workspace().entitiesOfType(typeId)].map(({ entityId }) => entityId).sort(),
      exported: () => [...exportModel(workspace())].join(''),
      /** The static values of an entity, without its relationships. A unit follows its value. */
      values(entityId) {
        const own = propertiesOf(workspace().entity(entityId)).filter(
          ({ property }) => property.value && targetsOf(property).length === 0 && !property.definition.isExternalId,
        );
        return Object.fromEntries(
          own.map(({ component: { componentName }, property }) => {
            const [value, unit] = [plainValue(property.value), unitOf(property)];
            const path = [...componentName.split('/').slice(1), property.propertyName].join('/');
            return [path, unit === undefined ? value : `${value} ${unit}`];
          }),
        );
      },
      /** What each time series gives, by `entity.property`, with its unit in brackets. */
      async series() {
        const all = [...workspace().entities.values()].flatMap(propertiesOf);
        const reads = all.filter(({ property }) => property.definition.isTimeSeries);
        const { points, failures } = await connectors.read(reads, { from: 0n, to: MAX_TIME }, { kind: 'raw' }, signal);
        if (failures.length > 0) throw failures[0];
        const nameOf = ({ entity, property }) =>
          `${entity.entityId}.${property.propertyName}${unitOf(property) ? ` [${unitOf(property)}]` : ''}`;
        return Object.fromEntries(reads.map((read, at) => [nameOf(read), [...points[at].values]]));
      },
    };
  }

  return {
    plant,
    async close() {
      await discovery.close();
      connectors.close();
      await store.close();
    },
  };
}
