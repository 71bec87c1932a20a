import type { ScalarType } from '../../store/record';
import { gapColumn, type Table } from '../../store/telemetry';
import type { ColumnInterpretation } from '../../contract/imports';
import type { ImportOptions } from '../options';
import type { FileColumn } from '../readers/source';

export type ColumnRole =
  | 'time'
  | 'date'
  | 'dimension'
  | 'measure_name'
  | 'measure_value'
  | 'measure_type'
  | 'measure'
  | 'quality'
  | 'unit'
  | 'gap'
  | 'skip';

/** What is known of a column before its cells are seen. */
export interface NamedColumn {
  readonly at: number;
  /** As the file has it, or `#3` for the third column if it has no name. */
  readonly label: string;
  /** Without a type. */
  readonly name: string;
  readonly role?: ColumnRole;
  /** Asked for by `--as`, or by a name such as `speed::double`. */
  readonly type?: ScalarType;
  /** Declared by the file's format. */
  readonly declared?: ScalarType;
  /** From a row of units below the header. */
  readonly unit?: string;
}

/** A column whose role is settled. */
export interface PlacedColumn extends NamedColumn {
  readonly role: ColumnRole;
  /** Why it has the role, where that was inferred and may surprise. */
  readonly because?: string;
  /** Whether it is a dimension in which `22.0` is 22. */
  readonly dropsPoint?: boolean;
  /** Whether it is a dimension only because it is text, or is in a long file. */
  readonly isGuessedDimension?: boolean;
}

const TYPES = new Map<string, ScalarType>([
  ...['double', 'float', 'number', 'decimal'].map((name) => [name, 'DOUBLE'] as const),
  ...['bigint', 'int', 'integer', 'long'].map((name) => [name, 'BIGINT'] as const),
  ...['varchar', 'string', 'text'].map((name) => [name, 'VARCHAR'] as const),
  ...['boolean', 'bool'].map((name) => [name, 'BOOLEAN'] as const),
  ['timestamp', 'TIMESTAMP'],
]);

const TIME =
  /^(?:(?:event|unix|epoch|utc|local|sample)?(?:time|timestamp|datetime|date|ts)|epoch|zeit(?:stempel)?|datum)(?:utc|iso|local|[mun]?s)?$/;
const MEASURE_NAME = /^(?:(?:measure|metric|property|variable|parameter|signal|field|tag)(?:name)?)$/;
const MEASURE_VALUE = /^(?:(?:measure|metric|property)?value|val|reading)$/;
/** These count only where the table has no such dimension, since they once were read as a dimension and a measure. */
const PAIRED_NAME = /^(?:(?:attribute|var|tag|point)name|attribute|tag|tagpath)$/;
const PAIRED_VALUE = /^(?:attribute|var|tag|point)val(?:ue)?$/;
const MEASURE_TYPE = /^(?:measure|measurevalue|value|data)type$/;
const THING =
  /^(?:sensor|device|machine|asset|entity|equipment|meter|node|station|line|zone|room|floor|site|plant|unit|channel|gpio|pin|port|slot|serial|batch|lot|ip|address|tag)(?:id|no|nr|num|number|address)?$/;
const SOURCE = /(?:name|host|location|source|city|building|area|region|measurement|sensor|device|machine|asset|meter)$/;
const STATE = /(?:state|status|mode|alarm|message|comments?|notes?|remarks?|quality|error)$/;

/** A name in lower case, without punctuation or a unit in brackets: `Time (UTC)` is `time`. */
export function normalizedName(name: string): string {
  return name
    .slice(0, 200)
    .toLowerCase()
    .replace(/(?<=\w)\s*[([].*|[^\p{L}\p{N}]/gsu, '');
}

export function typeNamed(name: string): ScalarType | undefined {
  return name === 'DOUBLE' ? name : TYPES.get(name.toLowerCase());
}

/** Splits `speed::double`. */
export function splitTypedName(label: string): { readonly name: string; readonly type?: ScalarType } {
  const at = label.lastIndexOf('::');
  const type = at > 0 ? typeNamed(label.slice(at + 2)) : undefined;
  return { name: type ? label.slice(0, at) : label, type };
}

export const isTimeName = (name: string): boolean => TIME.test(normalizedName(name));

/** Whether a name is one that only an export has. */
export const isTypedName = (label: string): boolean =>
  label === gapColumn.name || splitTypedName(label).type !== undefined;

/** Names that say nothing of what was measured. */
export const isValueName = (name: string): boolean => MEASURE_VALUE.test(normalizedName(name));

export const isIdName = (name: string): boolean => /(?:^|[^a-z])id$/i.test(name) || /[a-z]I[dD]$/.test(name);

/** Names of what is numbered rather than measured. */
export const isThingName = (name: string): boolean => THING.test(normalizedName(name));

/** Names of what tells one source of readings from another. */
export const isSourceName = (name: string): boolean =>
  isIdName(name) || isThingName(name) || SOURCE.test(normalizedName(name));

/** Names of text that changes over time. */
export const isStateName = (name: string): boolean => STATE.test(normalizedName(name));

/** The column that a flag names: by its label, its name, its place, or either in another letter case. */
export function columnCalled(columns: readonly NamedColumn[], called: string): NamedColumn | undefined {
  const isCalled = ({ label, name, at }: NamedColumn, fold: (text: string) => string): boolean =>
    [label, name, `#${at + 1}`].map(fold).includes(fold(called));
  return (
    columns.find((column) => isCalled(column, String)) ??
    columns.find((column) => isCalled(column, (text) => text.toLowerCase()))
  );
}

function readAs(column: NamedColumn, reading: ColumnInterpretation): NamedColumn {
  const type = typeNamed(reading);
  if (!type)
    return { ...column, role: reading as ColumnRole, type: reading === 'measure_value' ? column.type : undefined };
  return { ...column, role: column.name.toLowerCase() === 'measure_value' ? 'measure_value' : 'measure', type };
}

/** In a typed file laid out as Timestream's `SELECT *`, the place of a column tells its role. */
function byTimestreamOrder(columns: NamedColumn[]): void {
  const nameAt = columns.findIndex(({ label }, at) => label === 'measure_name' && columns[at + 1]?.label === 'time');
  const hasPlainValue = columns.some(({ label }) => MEASURE_VALUE.test(normalizedName(label)));
  const isTyped = columns.some(
    ({ label, type, declared }) => type ?? (isTypedName(label) || (declared && !hasPlainValue)),
  );
  if (nameAt < 1 || !isTyped) return;
  for (const column of columns.filter(({ role }) => !role)) {
    const role = column.at < nameAt ? 'dimension' : (['measure_name', 'time'] as const)[column.at - nameAt];
    columns[column.at] = role ? { ...column, role } : { ...column, role: 'measure', type: column.declared };
  }
}

/** Gives each column the role that its name, its place or a flag settles. */
export function nameColumns(fileColumns: readonly FileColumn[], options: ImportOptions, table?: Table): NamedColumn[] {
  const columns = fileColumns.map(({ name: written, type: declared, unit }, at): NamedColumn => {
    const label = written || `#${at + 1}`;
    const { name, type } = splitTypedName(label);
    const column = { at, label, name, declared, unit };
    if (label === gapColumn.name) return { ...column, role: 'gap' };
    return type ? readAs(column, type.toLowerCase() as ColumnInterpretation) : column;
  });
  byTimestreamOrder(columns);
  for (const [called, reading] of options.as) {
    const column = columnCalled(columns, called);
    if (column) columns[column.at] = readAs(column, reading);
  }

  const has = (role: ColumnRole): boolean => columns.some((column) => column.role === role);
  const find = (pattern: RegExp): NamedColumn | undefined =>
    columns.find(({ role, name }) => !role && pattern.test(normalizedName(name)));
  const give = (role: ColumnRole, column: NamedColumn | undefined): void => {
    if (column && !has(role)) columns[column.at] = { ...column, role };
  };
  give('measure_name', find(/^measurename$/));
  give('measure_value', find(/^measurevalue$/));
  give('measure_type', find(/^measuretype$/));
  if (options.columns && !options.types && has('measure_value')) {
    give('time', find(/^time$/) ?? find(TIME));
    return columns.map((column) => ({
      ...column,
      role: column.role ?? (column.label === `#${column.at + 1}` ? 'skip' : 'dimension'),
    }));
  }
  const pairedName = find(PAIRED_NAME);
  const isStored = table?.columns.some(({ name }) => name === pairedName?.name) ?? false;
  if (options.measureName === undefined && pairedName && find(PAIRED_VALUE) && !isStored && !has('measure_name')) {
    give('measure_name', pairedName);
    give('measure_value', find(PAIRED_VALUE));
  }
  // Other words for the same roles count only as a pair, since `value` alone is the name of a measure.
  if (options.measureName === undefined && (has('measure_value') || find(MEASURE_VALUE)))
    give('measure_name', find(MEASURE_NAME));
  if (has('measure_name') || options.measureName !== undefined) give('measure_value', find(MEASURE_VALUE));
  if (has('measure_value')) give('measure_type', find(MEASURE_TYPE));
  return columns;
}
