import { zipSync } from 'fflate';
import { openFiles } from './support';
import { workbookFile } from './workbook-file';

let files;
beforeAll(async () => (files = await openFiles({ workbookBytes: 200_000 })));
afterAll(() => files.close());

/** 13 May 2025 is day 45,790 of a spreadsheet. */
const at = (hour) => ({ days: 45_790 + hour / 24 });
const header = ['Time', 'assetId', 'Temp'];

test('a date cell is a wall time, exact to the second', async () => {
  const minutes = Array.from({ length: 120 }, (_, minute) => minute);
  const rows = minutes.map((minute) => [at(minute / 60), 'm1', 0.1]);
  const { held } = await files.import(workbookFile({ Log: [['Boiler'], [], header, ...rows] }), { timezone: '+02:00' });
  const iso = (minute) => new Date(Date.UTC(2025, 4, 12, 22, minute)).toISOString().replace('.000', '');
  expect(held).toEqual(minutes.map((minute) => `assetId=m1 Temp ${iso(minute)} DOUBLE 0.1`));
});

test('a cell of days goes with a cell of the time of day', async () => {
  const Log = [
    ['Date', 'Time', 'assetId', 'Running'],
    [at(0), { days: 8 / 24 }, 'm1', true],
    [at(0), { days: 1 }, 'm1', false],
  ];
  expect((await files.import(workbookFile({ Log }))).held).toEqual([
    'assetId=m1 Running 2025-05-13T08:00:00Z BOOLEAN true',
    'assetId=m1 Running 2025-05-14T00:00:00Z BOOLEAN false',
  ]);
});

describe('of several sheets', () => {
  const book = workbookFile({
    Notes: [['Read me']],
    May: [header, [at(8), 'm1', 1]],
    June: [header, [at(8), 'm1', 2]],
  });

  test('the first table is read, and a note names the others', async () => {
    const { held, notices } = await files.import(book);
    expect(held).toEqual(['assetId=m1 Temp 2025-05-13T08:00:00Z DOUBLE 1']);
    expect(notices).toContain('read the sheet "May", and not "Notes", "June"; --sheet picks another');
  });

  test.each(['june', '3'])('--sheet %s picks one', async (sheet) => {
    expect((await files.import(book, { sheet })).held).toEqual(['assetId=m1 Temp 2025-05-13T08:00:00Z DOUBLE 2']);
  });

  test('an unknown one is refused with the list', async () => {
    await expect(files.import(book, { sheet: 'July' })).rejects.toThrow('the workbook has "Notes", "May", "June"');
  });
});

const small = workbookFile({ Log: [header, [at(8), 'm1', 1]] });
const large = workbookFile({ Log: [header, [at(8), 'm'.repeat(300_000), 1]] });

function understated(book) {
  const copy = Buffer.from(book);
  copy.writeUInt32LE(100, copy.lastIndexOf('PK\x01\x02') + 24);
  return copy;
}

function withStrayCell() {
  const rows = [header];
  rows[2000] = Object.assign([], { 2000: 1 });
  return workbookFile({ Log: rows });
}

test.each([
  ['too large once unpacked', large, /unpacked workbook has too many bytes.*workbookBytes/],
  ['larger than it says', understated(large), /damaged/],
  ['stretched by a stray cell', withStrayCell(), /too large a range/],
  ['cut short', small.subarray(0, -30), /damaged or cut short/],
  ['another kind of archive', zipSync({ 'a.csv': new Uint8Array(1) }), /no \.xlsx workbook; unpack it/],
  ['in the old format', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /\(\.xls\).*save it as \.xlsx/],
])('a workbook that is %s is refused', async (_, content, message) => {
  await expect(files.import(content)).rejects.toThrow(message);
});
