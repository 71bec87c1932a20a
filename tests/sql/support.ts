import { defaultLimits } from '../../backend/contract/limits';
import { prepareSql } from '../../backend/sql/sql';
import { isRowType, typeText } from '../../backend/sql/types';
import { scalarText } from '../../backend/sql/value-text';
import { multi, scalar, testStore } from '../store/support';

export const T0 = 1_700_000_040_000_000_000n;
export const MINUTE = 60_000_000_000n;

const at = (dimensions, measureName, minute, measure, nanos = 0n) => ({
  dimensions: Object.entries(dimensions).map(([name, value]) => ({ name, value })),
  measureName,
  time: T0 + BigInt(minute) * MINUTE + nanos,
  measure,
});

const [m1, m2, m3] = [{ mixer: 'm1', line: 'a' }, { mixer: 'm2', line: 'a' }, { mixer: 'm3' }];

/** T0 is 2023-11-14 22:14:00. */
const tables = {
  single: [
    at(m1, 'temp', 0, scalar(10)),
    at(m1, 'temp', 1, scalar(20)),
    at(m1, 'temp', 4, scalar(50)),
    at(m2, 'temp', 0, scalar(1.5)),
    at(m2, 'temp', 2, scalar(2.5)),
    at(m3, 'temp', 3, scalar(7), 1n),
    at(m1, 'rpm', 0, scalar(9007199254740993n)),
    at(m1, 'state', 1, scalar("it's on")),
  ],
  multi: [
    at({ id: 'x', ID: 'upper' }, 'metrics', 0, multi({ cpu: 1.5, ok: true, constructor: 'c' })),
    at({ id: 'y', ['__proto__']: 'p' }, 'metrics', 1, multi({ cpu: 2.5, limit: 3n })),
  ],
};

function textOf(type, value) {
  if (value === null) return 'NULL';
  if (typeof type === 'string') return scalarText(type, value);
  if (isRowType(type)) return `(${value.map((field, at) => textOf(type.fields[at].type, field)).join(', ')})`;
  return `[${value.map((item) => textOf(type.item, item)).join(', ')}]`;
}

/** A store with the tables `plant.single` and `plant.multi`, half in files and half in memory. */
export async function sqlFixture() {
  const store = await testStore();
  const { telemetry } = store;
  for (const half of [0, 1]) {
    if (half) await telemetry.compact();
    for (const [table, records] of Object.entries(tables)) {
      await telemetry.ensureTable({ database: 'plant', table });
      await telemetry.write(
        { database: 'plant', table },
        records.filter((_, at) => at % 2 === half),
      );
    }
  }

  const run = async (statement, limits = {}, signal = new AbortController().signal) =>
    prepareSql(statement, telemetry, { ...defaultLimits, ...limits }).run(signal);

  return {
    telemetry,
    run,
    close: () => store.close(),
    /** Each row as the texts of its values, with `|` between them. */
    async rows(statement) {
      const { columns, rows } = await run(statement);
      return rows.map((row) => row.map((value, at) => textOf(columns[at].type, value)).join('|'));
    },
    /** The type and the text of one expression. */
    async value(expression) {
      const { columns, rows } = await run(`SELECT ${expression}`);
      return [typeText(columns[0].type), textOf(columns[0].type, rows[0][0])];
    },
  };
}
