import { jest } from '@jest/globals';
import fc from 'fast-check';
import { RowReader } from '../../backend/files/loading/row-reader';
import { ColumnProfile } from '../../backend/files/planning/column-profile';
import { GridMaker } from '../../backend/files/readers/grid';
import { fuzzRuns } from '../support/fuzz';
import { openFiles } from './support';

let files;
beforeAll(async () => (files = await openFiles()));
afterAll(() => files.close());

// prettier-ignore
const oddValues = [
  '', ' ', ' 1.5', '2 ', '-', '-0', '007', '1.', '.5', '1,5', '1.234', '1e3', '+2', '1.2.3', '-9999', 'NaN', 'Bad', 'four', 'é',
  '123456789012345', '9007199254740993', '0.1234567890123456', 'true', '2025-03-14T10:00:00Z', '3\0',
];
// prettier-ignore
const oddTimes = [
  '', 'soon', '2025-02-30T10:00:00Z', '2025-03-14T24:00:00Z', '2025-03-14T10:60:00Z', '2025-03-14T10:00:00.Z', '1741946400',
  '2025-03-14T10:00:00.1234567891Z', '2025-03-14T10:00:00+01:00', '2025-03-14 10:00', '1969-12-31 10:00:00', ' 2025-03-14T10:00:01Z',
  '2025-03-30 02:30:00', '2025-03-14T10:00:00.123456789', '2025-03-14 10:00:00 EDT',
];

test('a profile is the same from a grid as from its cells', () => {
  const usual = fc.constantFrom(
    (row) => `${row % 500}.25`,
    (row) => `${(row * 7) % 500}`,
    (row) => `pump ${row % 90}`,
    (row) => new Date(1.7e12 + row * 1000).toISOString(),
    () => '1',
  );
  const odd = fc.array(fc.tuple(fc.nat(1299), fc.constantFrom(...oddValues, ...oddTimes, '5 kW')), { maxLength: 12 });
  fc.assert(
    fc.property(usual, odd, (cellOf, odd) => {
      const changed = new Map(odd.map(([row, cell]) => [row > 650 ? 1200 + (row % 100) : row, cell]));
      const cells = Array.from({ length: 1300 }, (_, row) => changed.get(row) ?? cellOf(row < 2 ? 0 : row));
      const grid = new GridMaker(';').make(cells.map((cell) => `a;${cell}\n`).join(''), 1);
      const [plain, fast] = [new ColumnProfile({ watchRepeats: true }), new ColumnProfile({ watchRepeats: true })];
      const [plainMeasure, fastMeasure] = [new ColumnProfile(), new ColumnProfile()];
      for (const { cells, line } of grid.rows()) {
        plain.add(cells[1], line);
        plainMeasure.add(cells[1], line);
        fastMeasure.addCell(grid, 2 * line - 1, line);
      }
      fast.addColumn(grid, 1);
      expect(fast).toEqual(plain);
      expect({ ...fastMeasure, lastText: '' }).toEqual({ ...plainMeasure, lastText: '' });
    }),
    { numRuns: fuzzRuns(100) },
  );
});

const ROWS = 14_000;

test.each([
  ['wide', 'time;room;x;y (kW)', (row, value) => [`r${row % 7}`, value(0), value(1)]],
  ['multi-measure', 'time;room;measure_name;x;y', (row, value) => [`r${row % 7}`, `m${row % 2}`, value(0), value(1)]],
  [
    'tags with qualities and units',
    'time;tag;value;quality;unit',
    (row, value) => [`P${row % 7}.T`, value(0), row % 97 ? 'Good' : 'Bad', row % 89 ? 'W' : 'kW'],
  ],
  [
    'typed',
    'time;room;measure_name;measure_value;measure_type',
    (row, value) => [row % 101 ? 'a' : '', `m${row % 3}`, value(0), ['DOUBLE', 'VARCHAR', ''][row % 3]],
  ],
])(
  'a %s file gives the same through the fast path as with quotes, which it does not take',
  async (_, header, cellsOf) => {
    const odd = (cells) =>
      fc.array(fc.tuple(fc.integer({ min: 200, max: ROWS }), fc.constantFrom(...cells)), {
        minLength: 60,
        maxLength: 200,
      });
    const forms = fc.record({
      mark: fc.constantFrom('.', ','),
      end: fc.constantFrom('\n', '\r\n'),
      isLocal: fc.boolean(),
      step: fc.constantFrom(250, 30_000),
    });
    await fc.assert(
      fc.asyncProperty(forms, odd(oddValues), odd(oddTimes), async ({ mark, end, isLocal, step }, values, times) => {
        const [oddValueAt, oddTimeAt] = [new Map(values), new Map(times)];
        const rows = Array.from({ length: ROWS }, (_, row) => {
          const time = new Date(Date.parse('2025-10-25T23:00Z') + (row >> 1) * step)
            .toISOString()
            .slice(0, isLocal ? -1 : undefined);
          const value = (column) =>
            oddValueAt.get(row + column) ?? String((((row * 37 + column) % 2000) - 500) / 4).replace('.', mark);
          return [oddTimeAt.get(row) ?? time, ...cellsOf(row, value)];
        });
        const read = (quote) => {
          const content =
            [header, ...rows.map(([time, ...cells]) => [quote + time + quote, ...cells].join(';'))].join(end) + end;
          return files.import(content, { timezone: isLocal ? 'Europe/Berlin' : undefined, decimal: mark });
        };
        const rowsReadPlainly = jest.spyOn(RowReader.prototype, 'read');
        const fast = await read('');
        const plainRows = rowsReadPlainly.mock.calls.length;
        rowsReadPlainly.mockRestore();
        expect(plainRows).toBeLessThan(0.75 * ROWS);
        expect({ ...fast, table: '' }).toEqual({ ...(await read('"')), table: '' });
      }),
      { numRuns: fuzzRuns(1), endOnFailure: true },
    );
  },
);
