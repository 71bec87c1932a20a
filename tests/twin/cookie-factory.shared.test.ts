import { readFileSync } from 'node:fs';
import path from 'node:path';
import { IoTTwinMaker } from '@aws-sdk/client-iottwinmaker';
import { scratchFolder, shared } from '../support/paths';
import { startServer } from '../support/server';

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

const withLowerCaseTargets = (text) => JSON.parse(text.replaceAll('"TargetEntityId"', '"targetEntityId"'));

describe.each([
  ['v1', 5, 105],
  ['v2', 10, 132],
])('the cookie factory %s', (workspaceId, typeCount, entityCount) => {
  const folder = shared('data', `cookie-factory-${workspaceId}`);
  const load = async (source, workspace = workspaceId) =>
    (await server.cli('import', source, '--workspace', workspace)).stdout;

  test('imports as it is, and a second time changes nothing', async () => {
    expect(await load(folder)).toContain(
      `types: ${typeCount} created, 0 updated, 0 unchanged\n  entities: ${entityCount} created`,
    );
    expect(await load(folder)).toContain(
      `0 updated, ${typeCount} unchanged\n  entities: 0 created, 0 updated, ${entityCount} unchanged`,
    );
  });

  test("gives AWS's client every entity as its file has it", async () => {
    const content = withLowerCaseTargets(readFileSync(path.join(folder, 'entities.json'), 'utf8'));
    const client = new IoTTwinMaker(server.aws);
    for (const { entityPath: _label, ...written } of content.entities ?? content) {
      expect(await client.getEntity({ workspaceId, entityId: written.entityId })).toMatchObject(written);
    }
  });

  test('round-trips through an export', async () => {
    const file = path.join(scratchFolder(), 'model.json');
    await server.cli('export', '--workspace', workspaceId, '--output', file);
    expect(await load(file, `${workspaceId}-copy`)).toContain(`entities: ${entityCount} created`);
    expect((await server.cli('export', '--workspace', `${workspaceId}-copy`)).stdout).toBe(readFileSync(file, 'utf8'));
  });
});
