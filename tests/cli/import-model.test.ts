import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { scratchFolder } from '../support/paths';
import { startServer } from '../support/server';
import { DOUBLE, entity, entityWith, number } from '../twin/fixtures';

let server;
beforeAll(async () => (server = await startServer({ config: { limits: { modelBytes: 100_000 } } })));
afterAll(() => server.stop());

const pump = { componentTypeId: 'pump', propertyDefinitions: { power: DOUBLE } };
const south = entityWith('p1', 'pump', { power: number(3) }, { entityName: 'Pumpe Süd' });

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    const isRaw = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(path.join(folder, name), isRaw ? content : JSON.stringify(content));
  }
  return folder;
}

const exported = async (workspaceId) => (await server.call('GET', `/api/export/model?workspaceId=${workspaceId}`)).body;

test('a folder is read to any depth in any marked encoding, bar scenes and hidden files, and exports again', async () => {
  const folder = folderOf({
    'types/pump.JSON': `\ufeff${JSON.stringify(pump)}`,
    'entities.json': Buffer.from(`\ufeff${JSON.stringify([south])}`, 'utf16le'),
    'scenes/hall.json': { specVersion: '1.0', nodes: [] },
    '._entities.json': 'resource fork',
  });
  const imported = await server.cli('import', folder, '--workspace', 'Folder');
  expect(imported).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('hall.json: skipped, since it is a 3D scene'),
  });
  expect(imported.stdout).toContain('entities: 1 created, 0 updated, 0 unchanged');

  const output = path.join(scratchFolder(), 'model.json');
  expect((await server.cli('export', '--workspace', 'Folder', '--output', output)).code).toBe(0);
  expect(JSON.parse(readFileSync(output, 'utf8'))).toEqual({ componentTypes: [pump], entities: [south] });
  expect(readdirSync(path.dirname(output))).toEqual(['model.json']);
  expect((await server.cli('export', '--workspace', 'Folder')).stdout).toBe(readFileSync(output, 'utf8'));
});

test('a gzipped export imports again', async () => {
  await server.call('POST', '/api/import/model?workspaceId=Plain', {
    files: [{ name: 'model', content: [pump, south] }],
  });
  const file = path.join(scratchFolder(), 'model.json.gz');
  await server.cli('export', '--workspace', 'Plain', '--output', file);
  expect(await server.cli('import', file, '--workspace', 'Zipped')).toMatchObject({ code: 0, stderr: '' });
  expect(await exported('Zipped')).toEqual({ componentTypes: [pump], entities: [south] });
});

test('a file in a Western code page is read with a notice, and a dry run writes nothing', async () => {
  const folder = folderOf({ 'model.json': Buffer.from(JSON.stringify([pump, south]), 'latin1') });
  const run = await server.cli('import', path.join(folder, 'model.json'), '--workspace', 'Dry', '--dry-run');
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining('nothing was written') });
  expect(run.stderr).toMatch(/read as windows-1252.*Süd/);
  expect((await exported('Dry')).kind).toBe('notFound');
});

test('faults of syntax are given for every file, by line and column', async () => {
  const folder = folderOf({
    'a.json': '{\n  "entities": [\n}',
    'b.json': '',
    'c.json': pump,
    'd.json': '{"entities": [{"a": 1}, {"a": 1}],\n "entities": []}',
  });
  const { code, stderr } = await server.cli('import', folder, '--workspace', 'Broken');
  expect(code).toBe(1);
  expect(stderr).toMatch(/a\.json: line 3:1: not valid JSON/);
  expect(stderr).toMatch(/b\.json: the file is empty/);
  expect(stderr).toMatch(/d\.json: line 2:2: this object has the key "entities" twice/);
});

test('saved replies of GetComponentType and GetEntity import to the same model', async () => {
  await server.call('POST', '/api/import/model?workspaceId=Source', {
    files: [{ name: 'model', content: [pump, south] }],
  });
  const saved = async (name) => ({ name, content: (await server.call('GET', `/workspaces/Source/${name}`)).body });
  const files = [await saved('component-types/pump'), await saved('entities/p1')];
  await server.call('POST', '/api/import/model?workspaceId=Saved', { files });
  expect(await exported('Saved')).toMatchObject({ componentTypes: [pump], entities: [south] });
});

test('an import past limits.modelBytes is refused by that name', async () => {
  const content = Array.from({ length: 3000 }, (_, at) => entity(`entity-${at}`));
  const { status, body } = await server.call('POST', '/api/import/model?workspaceId=Big', {
    files: [{ name: 'big', content }],
  });
  expect([status, body.message]).toEqual([413, expect.stringContaining('limits.modelBytes')]);
});
