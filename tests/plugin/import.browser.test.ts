import { launchChromium } from '../../scripts/chromium';
import { workbookFile } from '../files/workbook-file';
import { rowsOf, seriesOf } from '../support/frames';
import { eventually, startServer } from '../support/server';
import { drop, openTab, pick } from './browsing';

const equipment = `Tag,Name,Type,Line,Fed by,Serial
T-100,Milk tank,Tank,Line 1,,1001
P-101,Feed pump,Pump,Line 1,T-100,1002
H-102,Heater,Heater,Line 1,P-101,1003
P-201,Rinse pump,Pump,Line 2,,1004
`;

const history = [
  'Time,T-100.Level [%],P-101.Flow [m3/h],P-201.Flow [m3/h],H-102.Temp [°C],Operator',
  ...[0, 1, 2, 3].map((hour) => `2025-01-15 1${hour}:00:00,${80 - hour},${10 + hour},3.5,7${hour}.5,Shift A`),
].join('\n');

let browser, server, page, problems;

const card = (name) => page.getByRole('region', { name });
const result = () => page.getByRole('region', { name: 'Result' });
const legend = () => result().locator('[data-testid*="VizLegend series"]').allInnerTexts();
const importButton = () => page.getByRole('button', { name: /^Import \d+ file/ });
const workspaces = async () => (await server.call('GET', '/api/lookup/workspaces')).body.items;

async function open(options) {
  server = await startServer(options);
  ({ page, problems } = await openTab(browser, server.url, { viewport: { width: 1366, height: 650 } }));
}

async function storedPoints(entityId, property) {
  const { frames } = await server.query({ queryType: 'history', entityId, properties: [property], aggregate: 'raw' });
  const { times, values } = seriesOf(frames[0]);
  return times.map((time, at) => [new Date(time).toISOString(), values[at]]);
}

beforeAll(async () => (browser = await launchChromium()));
afterAll(() => browser?.close());

afterEach(async () => {
  await page.close();
  await server.stop();
  // Chromium itself logs each refused request.
  expect(problems.filter((text) => !/^Failed to load resource: .*\/api\//.test(text))).toEqual([]);
});

test('an empty server takes two dropped files, with corrections, to a chart of all that the tank feeds', async () => {
  await open();
  await page.getByText('Drop your plant’s files here').waitFor();
  await drop(page, { 'history.csv': history, 'equipment.csv': equipment });
  await card('equipment.csv').getByText('6 entities (6 new)').waitFor();
  expect(await page.getByLabel('Read Fed by as').inputValue()).toBe('relationship');

  await page.getByLabel('Read Serial as').selectOption({ label: 'A whole number' });
  await page.getByLabel('Read Operator as').selectOption({ label: 'Leave out' });
  await pick(page, 'Time zone', 'berlin', 'Europe/Berlin');
  await card('history.csv').getByText('16 readings in 4 rows, from 2025-01-15 09:00:00').waitFor();
  expect(await workspaces()).toEqual([]);

  // The import is held back until its progress has been seen.
  const progress = page.getByRole('progressbar', { name: /history\.csv/ });
  await page.route(/import\/file.*discover/, (route) => progress.waitFor().then(() => route.continue()));
  await importButton().click();
  await eventually(async () => expect((await legend()).sort()).toEqual(['Feed pump Flow', 'Heater Temp']));
  expect(await page.getByRole('combobox', { name: 'Start at' }).inputValue()).toBe('Milk tank');
  expect(await page.getByRole('combobox', { name: 'Find' }).inputValue()).toBe('What it feeds (downstream)');
  for (const chart of await result().getByRole('figure').all()) {
    const { y, height } = await chart.boundingBox();
    expect(y + height).toBeLessThan(650);
  }
  expect(await page.getByRole('main').innerText()).not.toMatch(/component|dimension|external/i);

  expect(await storedPoints('H-102', 'Temp')).toEqual([
    ['2025-01-15T09:00:00.000Z', 70.5],
    ['2025-01-15T10:00:00.000Z', 71.5],
    ['2025-01-15T11:00:00.000Z', 72.5],
    ['2025-01-15T12:00:00.000Z', 73.5],
  ]);
  const statement = "SELECT property(e, 'Serial') AS serial FROM EntityGraph MATCH (e) WHERE e.entityId = 'P-101'";
  expect(rowsOf((await server.query({ queryType: 'graph', statement })).frames[0])).toEqual([{ serial: 1002 }]);

  await page.goto(server.url);
  await eventually(async () => expect((await legend()).sort()).toEqual(['Feed pump Flow', 'Heater Temp']));
});

test('a server that has a twin asks for the write token, and imports the chosen sheet of a picked workbook', async () => {
  await open({ token: 'write-secret', readToken: 'read-secret' });
  await server.call('POST', '/api/import/file?workspaceId=Dairy', equipment);
  await page.getByLabel('Token').fill('read-secret');
  await page.keyboard.press('Enter');
  await page.getByRole('button', { name: 'Import', exact: true }).click();

  const sheet = (value) => [['Time', 'P-201.Speed'], ...[10, 11].map((hour) => [`2025-01-15T${hour}:00:00Z`, value])];
  const buffer = workbookFile({ Planned: sheet(1500), Measured: sheet(1480) });
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    page.getByRole('button', { name: 'Choose files' }).click(),
  ]);
  await chooser.setFiles({ name: 'speeds.xlsx', mimeType: 'application/octet-stream', buffer });
  for (const [token, answer] of [
    ['a guess', /The server said: (?!.*read token)/],
    ['write-secret', 'Read as the sheet "Planned"'],
  ]) {
    await page.getByLabel('Write token', { exact: true }).fill(token);
    await page.keyboard.press('Enter');
    await page.getByText(answer).waitFor();
  }
  await page.getByRole('textbox', { name: 'Sheet' }).fill('Measured');
  await page.keyboard.press('Enter');
  await page.getByText('Read as the sheet "Measured"').waitFor();
  await importButton().click();

  await eventually(async () => expect(await legend()).toEqual(['Rinse pump Speed']));
  expect((await storedPoints('P-201', 'Speed')).map(([, value]) => value)).toEqual([1480, 1480]);
  expect(
    await page.evaluate(() => JSON.stringify([{ ...sessionStorage }, { ...localStorage }, location.href])),
  ).not.toContain('write-secret');
});

test('faults stop an import until they are mended, and what is left out is shown before the chart', async () => {
  await open();
  await page.getByText('Drop your plant’s files here').waitFor();
  await drop(page, {
    'equipment.csv': `${equipment}P-101,<b>Twin</b>,Pump,Line 2,,1005\n`,
    'days.csv': 'Time,P-101.Flow\n03/04/2025 10:00,1.5\n03/04/2025 11:00,2.5\nyesterday,3.5\n03/04/2025 12:00,4.5\n',
  });
  await card('equipment.csv').getByRole('alert').getByText(/P-101/).waitFor();
  await card('days.csv').getByRole('alert').getByText('“Date order: Day first”').waitFor();
  await pick(page, 'Date order', 'day', 'Day first');
  await card('days.csv').getByText('1 row or cell would be left out').waitFor();
  expect(await importButton().isDisabled()).toBe(true);

  await drop(page, { 'equipment.csv': equipment });
  await importButton().click();
  await card('days.csv').getByText('3 stored').waitFor();
  await card('days.csv')
    .getByText(/^line 4: /)
    .waitFor();
  await page.getByRole('button', { name: 'Show the chart' }).click();
  await eventually(async () => expect(await legend()).toEqual(['Feed pump Flow']));
  expect((await storedPoints('P-101', 'Flow'))[0]).toEqual(['2025-04-03T10:00:00.000Z', 1.5]);
});

test('the files of one model are read and imported together', async () => {
  await open();
  await page.getByText('Drop your plant’s files here').waitFor();
  const pump = { entityId: 'p1', entityName: 'Pump 1', components: { Pump: { componentTypeId: 'pump' } } };
  await drop(page, {
    'entities.json': JSON.stringify({ entities: [pump] }),
    'types.json': JSON.stringify({ componentTypes: [{ componentTypeId: 'pump' }] }),
  });
  await card('entities.json, types.json').getByText('1 entity (1 new)').waitFor();
  await page.getByLabel('Into the workspace').fill('Works');
  await importButton().click();
  await page.getByRole('navigation').getByRole('button', { name: 'Pump 1' }).waitFor();
  expect(await workspaces()).toMatchObject([{ workspaceId: 'Works' }]);
});
