import { readdirSync, statSync } from 'node:fs';
import path from 'node:path';
import { startServer } from '../support/server';
import { DOUBLE, entityWith, number } from '../twin/fixtures';

const pump = { componentTypeId: 'pump', propertyDefinitions: { power: DOUBLE } };

test('SIGKILL while an import is being written leaves the old model or the new one, whole', async () => {
  const size = 6000;
  const versionOf = (power) => [
    pump,
    ...Array.from({ length: size }, (_, at) => entityWith(`p${at}`, 'pump', { power: number(power) })),
  ];
  let victim = await startServer();
  const send = (power) =>
    victim.call('POST', '/api/import/model?workspaceId=Plant', {
      files: [{ name: 'model', content: versionOf(power) }],
    });
  const bytesOnDisk = () =>
    readdirSync(victim.data).reduce(
      (sum, name) => sum + (statSync(path.join(victim.data, name), { throwIfNoEntry: false })?.size ?? 0),
      0,
    );

  await send(1);
  const before = bytesOnDisk();
  let status;
  const sending = send(2).then(
    (reply) => (status = reply.status),
    () => (status = 'cut off'),
  );
  while (!status && bytesOnDisk() === before) await new Promise((resolve) => setTimeout(resolve, 1));
  await victim.stop('SIGKILL');
  await sending;

  victim = await startServer({ data: victim.data });
  const { entities } = (await victim.call('GET', '/api/export/model')).body;
  await victim.stop();
  const powers = new Set(entities.map(({ components }) => components.Main.properties.power.value.doubleValue));
  expect(entities).toHaveLength(size);
  expect(status === 200 ? [[2]] : [[1], [2]]).toContainEqual([...powers]);
});
