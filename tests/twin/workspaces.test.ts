import * as sdk from '@aws-sdk/client-iottwinmaker';
import fc from 'fast-check';
import { startServer } from '../support/server';
import { DOUBLE, entity, entityWith, newWorkspace, PARAMETERS, refusal } from './fixtures';

let server;
let send;
beforeAll(async () => (server = await startServer({ token: 'writer', readToken: 'reader' })));
beforeEach(async () => (send = await newWorkspace(server)));
afterAll(() => server.stop());

const load = (content) =>
  server.call('POST', `/api/import/model?workspaceId=${send.workspaceId}`, {
    files: [{ name: 'model.json', content }],
  });

test('a workspace is created, read by id or ARN, updated, listed and deleted', async () => {
  const workspaceId = 'Plant';
  const { arn } = await send('CreateWorkspace', { workspaceId, description: 'old', role: 'arn:aws:iam::1:role/twin' });
  expect(arn).toBe('arn:aws:iottwinmaker:us-east-1:000000000000:workspace/Plant');
  expect(await refusal(send('CreateWorkspace', { workspaceId }))).toMatch(/^409 ConflictException/);
  await send('UpdateWorkspace', { workspaceId, description: 'new' });
  expect(await send('GetWorkspace', { workspaceId: arn })).toMatchObject({
    workspaceId,
    description: 'new',
    role: 'arn:aws:iam::1:role/twin',
  });
  expect((await send('ListWorkspaces')).workspaceSummaries).toContainEqual(
    expect.objectContaining({ workspaceId, arn }),
  );
  await send('DeleteWorkspace', { workspaceId });
  expect(await refusal(send('GetWorkspace', { workspaceId }))).toMatch(
    /^404 ResourceNotFoundException: unknown workspace "Plant"/,
  );
  expect(await refusal(send('CreateWorkspace', { workspaceId: 'a plant' }))).toMatch(/^400 .*"a plant" is not valid/);
});

test('a workspace with content is deleted only on request, and its content stays gone after a restart', async () => {
  await load({ componentTypes: [{ componentTypeId: 'pump' }], entities: [entityWith('p1', 'pump')] });
  expect(await refusal(send('DeleteWorkspace'))).toMatch(/^400 .*not empty \(entities: 1, component types: 1\)/);
  expect((await server.call('DELETE', `/workspaces/${send.workspaceId}?isRecursive=true`)).status).toBe(200);
  await send('CreateWorkspace');
  await send('CreateEntity', entity('p2'));
  const before = await send('GetEntity', { entityId: 'p2' });

  await server.stop('SIGKILL');
  server = await startServer({ token: 'writer', readToken: 'reader', data: server.data, port: server.port });
  expect((await send('ListEntities')).entitySummaries).toMatchObject([
    { entityId: 'p2', creationDateTime: before.creationDateTime },
  ]);
  expect((await send('ListComponentTypes')).componentTypeSummaries).toHaveLength(3);
});

test('workspaces, types and entities take tags, up to 50', async () => {
  const type = await send('CreateComponentType', { componentTypeId: 'acme:pump', tags: { made: 'here' } });
  const thing = await send('CreateEntity', entity('p1', { tags: { made: 'here' } }));
  await send('TagResource', { resourceARN: send.arn, tags: { made: 'here' } });
  for (const { arn: resourceARN } of [send, type, thing]) {
    await send('TagResource', { resourceARN, tags: { site: 'north', 'cost centre': '7', extra: '' } });
    await send('UntagResource', { resourceARN, tagKeys: ['site', 'extra'] });
    expect((await send('ListTagsForResource', { resourceARN })).tags).toEqual({ made: 'here', 'cost centre': '7' });
    const tags = Object.fromEntries(Array.from({ length: 49 }, (_, at) => [`tag${at}`, '']));
    expect(await refusal(send('TagResource', { resourceARN, tags }))).toMatch(/^400 .*at most 50 tags/);
  }
  expect(await refusal(send('ListTagsForResource', { resourceARN: `${send.arn}/entity/p2` }))).toMatch(/^404/);
  expect(await refusal(send('ListTagsForResource', { resourceARN: 'p1' }))).toMatch(/^400 .*resourceARN/);
});

describe('paging', () => {
  const idOf = (number) => `e${String(number).padStart(4, '0')}`;

  test('a page holds 25 by default, an empty token starts a list, and the last page has none', async () => {
    await load(Array.from({ length: 50 }, (_, at) => entity(idOf(at))));
    const first = await send('ListEntities', { nextToken: '' });
    const second = await send('ListEntities', { nextToken: first.nextToken });
    expect([first.entitySummaries.length, second.entitySummaries.length]).toEqual([25, 25]);
    expect(second).not.toHaveProperty('nextToken');
    expect(await refusal(send('ListComponentTypes', { nextToken: first.nextToken }))).toMatch(/^400 .*another list/);
    expect(await refusal(send('ListEntities', { maxResults: 251 }))).toMatch(/^400 .*maxResults/);
  });

  test('properties page by name', async () => {
    await load(
      entityWith('e1', PARAMETERS, Object.fromEntries([...'cab'].map((name) => [name, { definition: DOUBLE }]))),
    );
    const pages = [];
    let nextToken;
    do {
      const page = await send('ListProperties', { entityId: 'e1', componentName: 'Main', maxResults: 2, nextToken });
      pages.push(page.propertySummaries.map(({ propertyName }) => propertyName));
      ({ nextToken } = page);
    } while (nextToken);
    expect(pages).toEqual([['a', 'b'], ['c']]);
  });

  test.each([undefined, [{ parentEntityId: '$ROOT' }]])(
    'pages neither repeat nor skip while entities come and go (filters: %j)',
    async (filters) => {
      const stable = new Set(Array.from({ length: 2200 }, (_, at) => idOf(at * 2)));
      await load([...stable].map((id) => entity(id)));
      const present = new Set(stable);
      const toggles = fc.sample(fc.array(fc.nat(4400).map(idOf), { minLength: 4, maxLength: 4 }), 20);
      const seen = [];
      let nextToken;
      do {
        const page = await send('ListEntities', { filters, maxResults: 200, nextToken });
        const ids = page.entitySummaries.map(({ entityId }) => entityId);
        expect(ids.filter((id) => !present.has(id))).toEqual([]);
        seen.push(...ids);
        ({ nextToken } = page);
        for (const entityId of [...toggles.pop(), ids.at(-1), ids[0], ids[0]]) {
          stable.delete(entityId);
          if (present.delete(entityId)) await send('DeleteEntity', { entityId });
          else present.add((await send('CreateEntity', entity(entityId))).entityId);
        }
      } while (nextToken);
      expect(seen).toEqual([...new Set(seen)].sort());
      expect(seen.filter((id) => stable.has(id))).toEqual([...stable]);
    },
  );
});

test('the read token gets and lists, and writes nothing', async () => {
  const credentials = { accessKeyId: 'any', secretAccessKey: 'reader' };
  const reader = new sdk.IoTTwinMaker({ ...server.aws, credentials });
  const { workspaceId } = send;
  expect((await reader.listEntities({ workspaceId })).entitySummaries).toEqual([]);
  expect(await refusal(reader.createEntity({ workspaceId, entityName: 'x' }))).toMatch(/^403 AccessDeniedException/);
});

test("each of the client's operations on scenes, sync jobs, transfer jobs and pricing is refused by name", async () => {
  const operations = Object.keys(sdk).flatMap(
    (name) => /^(.*(?:Scene|Sync|MetadataTransfer|Pricing).*)Command$/.exec(name)?.[1] ?? [],
  );
  expect(operations).toHaveLength(16);
  for (const operation of operations) {
    const answer = await refusal(
      send(operation, { sceneId: 'hall', syncSource: 'SITEWISE', metadataTransferJobId: 'job' }),
    );
    expect(answer).toMatch(`400 ValidationException: ${operation} is not supported: `);
  }
});
