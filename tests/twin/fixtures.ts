import * as sdk from '@aws-sdk/client-iottwinmaker';
import { openStore } from '../../backend/store/store';
import { exportModel } from '../../backend/twin/export';
import { openTwin } from '../../backend/twin/twin';
import { scratchFolder } from '../support/paths';
import { testRuntime } from '../support/runtime';

export const ALARM = 'com.amazon.iottwinmaker.alarm.basic';
export const DOCUMENTS = 'com.amazon.iottwinmaker.documents';
export const PARAMETERS = 'com.amazon.iottwinmaker.parameters';

export const STRING = { dataType: { type: 'STRING' } };
export const DOUBLE = { dataType: { type: 'DOUBLE' } };
export const SERIES = { ...DOUBLE, isTimeSeries: true, isStoredExternally: true };
export const READER = { dataReader: { implementedBy: { isNative: true } } };

export const text = (stringValue) => ({ value: { stringValue } });
export const number = (doubleValue) => ({ value: { doubleValue } });

export function entity(entityId, rest = {}) {
  return { entityId, entityName: entityId, ...rest };
}

/** An entity with the one component `Main`. */
export function entityWith(entityId, componentTypeId, properties = undefined, rest = {}) {
  return entity(entityId, { components: { Main: { componentTypeId, ...(properties && { properties }) } }, ...rest });
}

/** The error of a call through AWS's client, as `status Name: message`. */
export function refusal(call) {
  return call.then(
    () => 'accepted',
    (error) => `${error.$metadata?.httpStatusCode} ${error.name}: ${error.message}`,
  );
}

let workspaces = 0;

/** A new workspace, and a function that sends any operation to it through AWS's client. */
export async function newWorkspace(server) {
  const client = new sdk.IoTTwinMakerClient(server.aws);
  const workspaceId = `workspace-${++workspaces}`;
  const send = (operation, input = {}) => client.send(new sdk[`${operation}Command`]({ workspaceId, ...input }));
  const { arn } = await send('CreateWorkspace');
  return Object.assign(send, { workspaceId, arn });
}

/** A twin in the test's own process, on a real data folder. */
export async function localTwin({ folder = scratchFolder(), limits = {}, initializeSchema = undefined } = {}) {
  const runtime = testRuntime(limits);
  const store = await openStore(folder, runtime);
  const twin = await openTwin(store.documents, runtime, initializeSchema);
  return {
    twin,
    store,
    folder,
    /** Imports each content as a file: `0.json`, `1.json` and so on. */
    load: (workspaceId, ...contents) =>
      twin.importModel(
        workspaceId,
        contents.map((content, at) => ({ name: `${at}.json`, content })),
      ),
    exported: (workspaceId) => [...exportModel(twin.workspace(workspaceId))].join(''),
  };
}
