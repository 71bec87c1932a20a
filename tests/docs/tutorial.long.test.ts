import { readFileSync } from 'node:fs';
import path from 'node:path';
import { seriesOf } from '../support/frames';
import { root } from '../support/paths';
import { startServer } from '../support/server';

const read = (file) => readFileSync(path.join(root, file), 'utf8');
const page = read('docs/tutorial.md');

let server;
beforeAll(async () => (server = await startServer()));
afterAll(() => server.stop());

function argumentsOf(command) {
  const words = command.match(/"[^"]*"|\S+/g).map((word) => word.replace(/^"|"$/g, ''));
  return words.map((word) => (word.startsWith('docs/') ? path.join(root, word) : word));
}

test('the files that the tutorial shows are the example files', () => {
  const [equipment, history] = [...page.matchAll(/^```csv\n(.*?)^```/gms)].map(([, text]) => text);
  expect(read('docs/examples/equipment.csv')).toBe(equipment);
  expect(read('docs/examples/history.csv').slice(0, history.length)).toBe(history);
});

test('each command prints the lines below it', async () => {
  const steps = [...page.matchAll(/^```sh\ntwinscope ([^`]*)```\n\n```text\n([^`]*)```/gm)];
  expect(steps).toHaveLength(3);
  for (const [, command, shown] of steps) {
    const { code, stdout } = await server.cli(...argumentsOf(command));
    const lines = shown.split('\n').filter((line) => line !== '...');
    expect([code, stdout.split('\n').filter((line) => line && lines.includes(line))]).toEqual([
      0,
      lines.filter(Boolean),
    ]);
  }
});

test('one query then charts every machine downstream of the tank', async () => {
  const statement = "SELECT m FROM EntityGraph MATCH (m)-[:fedBy]->+(t) WHERE t.entityName = 'Milk tank'";
  const range = { from: Date.parse('2026-03-02T05:00:00Z'), to: Date.parse('2026-03-02T08:00:00Z') };
  const { frames } = await server.query({ queryType: 'history', statement, properties: ['Temp'] }, range);
  const series = frames.map(seriesOf);
  expect(Object.fromEntries(series.map(({ labels, values }) => [labels.entityName, values]))).toEqual({
    'Feed pump': [4.1, 4.3, 4.4, 4.9, 5.2, 5, 4.6],
    Pasteuriser: [71.8, 72.4, 72.1, null, 74.9, 72.6, 72],
    Blender: [38.2, 39, 39.6, 40.1, 41.3, 40.4, 39.5],
  });
  expect(series.map(({ config, times }) => [config.unit, times[0]])).toEqual(Array(3).fill(['celsius', range.from]));
});

test('the workbench opens on those machines', async () => {
  const { chart } = (await server.call('GET', '/api/lookup/first-chart')).body;
  expect(chart).toMatchObject({ properties: ['Temp'], downstream: { start: 'TK-1', relationship: 'fedBy' } });
  expect(chart.entityIds.toSorted()).toEqual(['H-1', 'M-1', 'P-1']);
});
