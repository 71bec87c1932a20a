import type { DuckDBConnection, DuckDBValue } from '@duckdb/node-api';
import { WriteWindow } from '../catalog/retention';
import { NUMBER_SIZE, quotas, reasons } from '../catalog/rules';
import type { Track } from '../catalog/track';
import { sqlText } from '../database';
import { scanRows } from '../read/scan';
import type { MeasureValue, Scalar, ScalarType } from '../record';
import { allColumns, columnName, columnsOf, sqlTypeOf, versionField, type Span } from '../segments/segment';
import { writeRun } from '../segments/write-run';
import type { StoredTable } from '../table';
import type { BulkOutcome, BulkRows } from '../telemetry';
import { requiredDimensionFault } from './admit';
import { stage, temporaryName, type StagedColumn } from './stage';

const REJECTIONS_LISTED = 1000;
const MULTI = -1;

type ValueColumn = BulkRows['values'][number] & { readonly sql: string; readonly at: number };

/** The rows of one key that set the same single value, or attributes. They meet the table's schema as one record. */
interface Shape extends Span {
  readonly key: number;
  readonly kind: number;
  readonly track?: Track;
  readonly reason?: string;
}

function coalesce(expressions: readonly string[], type: string): string {
  return `coalesce(${[...expressions, 'NULL'].join()})::${type}`;
}

function valueFaults({ type, sql }: ValueColumn): [condition: string, reason: string][] {
  if (type === 'DOUBLE') return [[`NOT isfinite(${sql})`, reasons.notFinite]];
  if (type === 'VARCHAR') return [[`length(${sql}) NOT BETWEEN 1 AND ${quotas.valueCharacters}`, reasons.textLength]];
  return type === 'TIMESTAMP' ? [[`${sql} < 0`, reasons.timestamp]] : [];
}

/** The value of a column that asks the most of its field: a fraction, or an integer that no double equals. */
function hardestSql({ type, sql }: ValueColumn): string {
  if (type === 'DOUBLE')
    return `max(CASE WHEN ${sql} <> trunc(${sql}) OR abs(${sql}) >= 2 ** 53 THEN 0.5 ELSE ${sql} * 0 END)`;
  if (type !== 'BIGINT') return `any_value(${sql})`;
  return `max(CASE WHEN ${sql}::DOUBLE::HUGEINT <> ${sql} THEN 9007199254740993 ELSE ${sql} * 0 END)`;
}

/** SQL that says whether rows `a` and `b` hold the same values. An integer equals the double that it was widened to. */
function sameValuesSql(columns: readonly string[]): string {
  const tests = columns.map((column) => {
    const [double, bigint] = ['_double', '_bigint'].map((type) => column.replace(/_(double|bigint)$/, type));
    if (double === bigint || !columns.includes(double!) || !columns.includes(bigint!)) {
      return `a.${column} IS NOT DISTINCT FROM b.${column}`;
    }
    if (column === bigint) return `(a.${bigint} = b.${bigint}) IS NOT FALSE`;
    return `coalesce(a.${double}, a.${bigint}) IS NOT DISTINCT FROM coalesce(b.${double}, b.${bigint})`;
  });
  return tests.join(' AND ');
}

/** One call of `Session.load`. The rows go from DuckDB straight into a run of segments, past the journal. */
export class BulkLoad {
  private readonly values: readonly ValueColumn[];
  private readonly attributes: readonly ValueColumn[];
  private readonly made: string[] = [];
  /** The rows as given, each with its `kind` and its own `fault`. */
  private input = '';
  /** The rows that are not stored, by `position`: with a `reason`, or without one if they are there already. */
  private left = '';

  constructor(
    private readonly connection: DuckDBConnection,
    private readonly table: StoredTable,
    private readonly given: BulkRows,
    private readonly lenient: boolean,
  ) {
    this.values = given.values.map((value, at) => ({ ...value, at, sql: `v${at}` }));
    this.attributes = this.values.filter(({ attribute }) => attribute !== undefined);
  }

  /** Must run in the table's turn. */
  async run(): Promise<BulkOutcome> {
    this.table.checkExists();
    this.input = await this.create(this.inputSql());
    const shapes = await this.admitShapes();
    const shaped = `${this.input} input LEFT JOIN ${await this.stageShapes(shapes)} shape USING (key, kind)`;
    this.left = await this.create(
      `SELECT input.rowid AS position, line, coalesce(fault, reason) AS reason FROM ${shaped}
       WHERE fault IS NOT NULL OR reason IS NOT NULL`,
    );

    const admitted = shapes.filter(({ track }) => track);
    let stored = 0;
    if (admitted.length > 0) {
      const tracks = new Set(admitted.map(({ track }) => track!));
      const columns = allColumns(
        [...tracks].flatMap(({ series }) => series.map(({ field }) => ({ columns: columnsOf(field) }))),
      );
      const rows = await this.create(
        `SELECT input.rowid AS position, line, track, time // 1000000 AS ms, (time % 1000000)::INTEGER AS nanos,
           ${columns.map((column) => `${this.columnSql(column)} AS ${column}`).join()}
         FROM ${shaped} WHERE fault IS NULL AND reason IS NULL`,
      );
      await this.leaveStored(rows, columns, admitted);
      await this.leaveRepeated(rows, columns);
      const source = { rows: this.remaining(rows), columns, run: this.table.compactor.nextRun() };
      const written = await writeRun(this.connection, this.table.parts.files, source);
      await this.table.compactor.addLoaded(written);
      stored = written.segments.reduce((sum, { rows }) => sum + rows, 0);
    }
    return this.finish(stored);
  }

  private async create(select: string): Promise<string> {
    const name = temporaryName();
    await this.connection.run(`CREATE TEMP TABLE ${name} AS ${select}`);
    this.made.push(name);
    return name;
  }

  private async rowsOf(sql: string): Promise<DuckDBValue[][]> {
    return (await this.connection.runAndReadAll(sql)).getRows();
  }

  private remaining(rows: string): string {
    return `SELECT kept.* FROM ${rows} kept ANTI JOIN ${this.left} USING (position)`;
  }

  /** The rules of `valuesFault` and the write window, in SQL. */
  private inputSql(): string {
    const { values, attributes, table } = this;
    const window = new WriteWindow(table.definition, Date.now());
    const sum = (term: (column: ValueColumn) => string): string => ['0', ...attributes.map(term)].join(' + ');
    const sizeOf = ({ type, sql }: ValueColumn): string =>
      type === 'VARCHAR' ? `coalesce(length(${sql}), 0)` : `if(${sql} IS NULL, 0, ${NUMBER_SIZE})`;
    const faults: [string, string | undefined][] = [
      [`time IS NULL OR time < ${window.start} OR time >= ${window.end}`, window.reason],
      [['true', ...values.map(({ sql }) => `${sql} IS NULL`)].join(' AND '), reasons.noValue],
      ...values.flatMap(valueFaults),
      [`${sum(({ sql }) => `(${sql} IS NOT NULL)::INTEGER`)} > ${quotas.attributesPerRecord}`, reasons.attributeCount],
      [`${sum(sizeOf)} > ${quotas.valueCharacters}`, reasons.attributeSize],
      // An attribute that can never go into the table must not take the rows without it along.
      ...attributes.map(({ sql, type, attribute }): [string, string | undefined] => [
        `${sql} IS NOT NULL`,
        table.schema.attributeFault({ name: attribute!, ...({ type, value: 0 } as Scalar) }, this.lenient),
      ]),
    ];
    const cases = faults.flatMap(([condition, reason]) => (reason ? `WHEN ${condition} THEN ${sqlText(reason)}` : []));
    const kinds = values
      .filter((value) => !attributes.includes(value))
      .map(({ sql, at }) => `if(${sql} IS NULL, NULL, ${at})`);
    const typed = values.map(({ sql, type }) => `${sql}::${sqlTypeOf(columnName({ prefix: '', type }))} AS ${sql}`);
    return `SELECT *, ${coalesce([...kinds, String(MULTI)], 'INTEGER')} AS kind, CASE ${cases.join(' ')} END AS fault
      FROM (SELECT ${['line, time, key::INTEGER AS key', ...typed].join()} FROM (${this.given.select}))`;
  }

  private async admitShapes(): Promise<Shape[]> {
    const { schema, definition } = this.table;
    const list = ['key, kind, min(time) // 1000000, max(time) // 1000000', ...this.values.map(hardestSql)];
    const found = await this.rowsOf(
      `SELECT ${list.join()} FROM ${this.input} WHERE fault IS NULL GROUP BY key, kind ORDER BY min(line), key, kind`,
    );
    return found.map(([key, kind, fromMs, toMs, ...hardest]) => {
      const scalarOf = ({ type, at }: { type: ScalarType; at: number }): Scalar =>
        ({ type, value: hardest[at] }) as Scalar;
      const set = this.attributes.filter(({ at }) => hardest[at] !== null);
      const measure: MeasureValue =
        kind === MULTI
          ? { type: 'MULTI', values: set.map((column) => ({ name: column.attribute!, ...scalarOf(column) })) }
          : scalarOf(this.values[kind as number]!);
      const record = { ...this.given.keys[key as number]!, measure };
      const known = schema.find(record);
      const reason = requiredDimensionFault(definition, record.dimensions) ?? schema.fault(known, record, this.lenient);
      const track = reason ? undefined : schema.admit(known, record);
      return { key: key as number, kind: kind as number, fromMs: Number(fromMs), toMs: Number(toMs), track, reason };
    });
  }

  private async stageShapes(shapes: readonly Shape[]): Promise<string> {
    const columns = new Map<string, StagedColumn>([
      ['key INTEGER', Int32Array.from(shapes, ({ key }) => key)],
      ['kind INTEGER', Int32Array.from(shapes, ({ kind }) => kind)],
      ['track INTEGER', Int32Array.from(shapes, ({ track }) => track?.id ?? -1)],
      ['target VARCHAR', shapes.map(({ track }) => (track?.measure.field ? columnName(track.measure.field) : null))],
      ['reason VARCHAR', shapes.map(({ reason }) => reason ?? null)],
    ]);
    this.made.push(await stage(this.connection, columns));
    return this.made.at(-1)!;
  }

  /** What goes into one value column of the segments. */
  private columnSql(column: string): string {
    const type = sqlTypeOf(column);
    const attributes = this.attributes.filter(({ attribute }) => {
      const field = this.table.schema.attributes.get(attribute!);
      return field && columnName(field) === column;
    });
    const singles = this.values.filter(({ attribute }) => attribute === undefined);
    const first = (from: readonly ValueColumn[]): string =>
      coalesce(
        from.map(({ sql }) => `try_cast(${sql} AS ${type})`),
        type,
      );
    return attributes.length > 0
      ? `CASE WHEN kind = ${MULTI} THEN ${first(attributes)} END`
      : `CASE WHEN target = '${column}' THEN ${first(singles)} END`;
  }

  /** Leaves out the rows whose key the table has already. */
  private async leaveStored(rows: string, given: readonly string[], shapes: readonly Shape[]): Promise<void> {
    const late = shapes.filter(({ track, fromMs }) => fromMs <= track!.newestMs);
    if (late.length === 0) return;
    const tracks = new Set(late.map(({ track }) => track!));
    const span = {
      fromMs: late.reduce((least, { fromMs }) => Math.min(least, fromMs), Infinity),
      toMs: late.reduce((most, { toMs }) => Math.max(most, toMs), 0),
    };
    const version = columnName(versionField);
    const stored = await scanRows(this.connection, this.table, { tracks, span, columns: [...given, version] });
    await this.connection.run(
      `INSERT INTO ${this.left} SELECT position, line, CASE
         WHEN ${version} IS NOT NULL THEN ${sqlText(reasons.lowerVersion)}
         WHEN NOT (${sameValuesSql(given)}) THEN ${sqlText(reasons.sameVersion)} END
       FROM ${rows} a JOIN (${stored}) b USING (track, ms, nanos)`,
    );
  }

  /** Of rows that share a key, leaves out all but the first. */
  private async leaveRepeated(rows: string, columns: readonly string[]): Promise<void> {
    const remaining = this.remaining(rows);
    const keys = await this.create(`SELECT track, ms, nanos FROM (${remaining}) GROUP BY ALL HAVING count(*) > 1`);
    const ranked = await this.create(
      `SELECT *, row_number() OVER (PARTITION BY track, ms, nanos ORDER BY line, position) AS place
       FROM (${remaining}) SEMI JOIN ${keys} USING (track, ms, nanos)`,
    );
    await this.connection.run(
      `INSERT INTO ${this.left}
       SELECT a.position, a.line, CASE WHEN NOT (${sameValuesSql(columns)}) THEN ${sqlText(reasons.sameVersion)} END
       FROM ${ranked} a JOIN ${ranked} b USING (track, ms, nanos) WHERE a.place > 1 AND b.place = 1`,
    );
  }

  private async finish(stored: number): Promise<BulkOutcome> {
    const [[left, rejectedRows] = []] = await this.rowsOf(`SELECT count(*), count(reason) FROM ${this.left}`);
    const listed = await this.rowsOf(
      `SELECT line, reason FROM ${this.left} WHERE reason IS NOT NULL ORDER BY line, position LIMIT ${REJECTIONS_LISTED}`,
    );
    await this.connection.run(this.made.map((name) => `DROP TABLE ${name}`).join(';'));
    const rejectedCount = Number(rejectedRows);
    const unchanged = Number(left) - rejectedCount;
    this.table.parts.meters.count({ stored, unchanged, rejected: rejectedCount });
    const rejected = listed.map(([line, reason]) => ({ line: Number(line), reason: reason as string }));
    return { stored, unchanged, rejectedCount, rejected };
  }
}
