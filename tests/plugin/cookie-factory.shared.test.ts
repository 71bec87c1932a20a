import { readFileSync } from 'node:fs';
import { graphExamples, selectionExamples, sqlExamples } from '../../src/code/examples';
import { withVariables } from '../../src/data-source/query-variables';
import { isComplete } from '../../src/data-source/saved-query';
import { convertTwinMakerQuery } from '../../src/editor/twinmaker-conversion';
import { importSample, sampleRange } from '../query/cookie-factory';
import { rowsOf } from '../support/frames';
import { shared } from '../support/paths';
import { startServer } from '../support/server';
import { resolving } from './resolving';

const { panels } = JSON.parse(readFileSync(shared('data/mixer_alarms_dashboard.json'), 'utf8'));
const targets = panels.flatMap((panel) => panel.targets ?? []);
const resolve = resolving({ sel_entity: 'Mixer_1_4b57cbee-c391-4de6-b882-622c633a697e', sel_comp: 'AlarmComponent' });

let server;
beforeAll(async () => {
  server = await startServer();
  await importSample(server);
});
afterAll(() => server.stop());

test.each(targets)(
  'the sample dashboard’s $queryType of $properties gives rows, as saved and converted',
  async (saved) => {
    for (const query of [saved, convertTwinMakerQuery(saved)]) {
      expect(isComplete(query)).toBe(true);
      const { error, frames } = await server.query({ ...withVariables(query, resolve), refId: 'A' }, sampleRange);
      expect(error).toBeUndefined();
      expect(frames.flatMap(rowsOf).length).toBeGreaterThan(0);
    }
  },
);

test('every example runs on a twin that others have written', async () => {
  const vocabulary = (await server.call('GET', '/api/lookup/vocabulary')).body;
  const { tables } = (await server.call('GET', '/api/lookup/tables')).body;
  const examples = {
    graph: [...graphExamples(vocabulary), ...selectionExamples(vocabulary)],
    sql: sqlExamples(tables),
  };
  expect(examples.graph.length).toBeGreaterThan(10);
  for (const [queryType, list] of Object.entries(examples)) {
    for (const { title, statement, format } of list) {
      const { error, frames } = await server.query({ queryType, statement, format }, sampleRange);
      expect([title, error, frames.flatMap(rowsOf).length > 0]).toEqual([title, undefined, true]);
    }
  }
});
