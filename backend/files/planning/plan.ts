import { TwinscopeError } from '../../contract/error';
import { didYouMean } from '../../contract/suggest';
import { dimensionsFault, nameFault, quotas } from '../../store/catalog/rules';
import type { ScalarType } from '../../store/record';
import type { Table } from '../../store/telemetry';
import type { ImportOptions } from '../options';
import type { RowSource } from '../readers/source';
import { quote } from '../report';
import { columnCalled, typeNamed, type NamedColumn, type ColumnRole } from './names';
import { inferRoles, type PlacedColumn } from './roles';
import { StoredNames } from './stored-names';
import type { Survey } from './survey';
import { findTimeColumns, type TimeColumns } from './time-column';
import { ValueStyles, type ValueStyle } from './value-style';

export interface MeasureColumn extends NamedColumn {
  /** Absent in the value column of a long file, where each measure has a style of its own. */
  readonly style?: ValueStyle;
}

/** How the rows of a file become records. */
export interface ImportPlan extends TimeColumns {
  /** All of them, with their names as they are stored. */
  readonly columns: readonly PlacedColumn[];
  readonly dimensions: readonly PlacedColumn[];
  readonly nameColumn?: NamedColumn;
  readonly typeColumn?: NamedColumn;
  /** The columns that hold the value of the measure that the row names. */
  readonly values: readonly MeasureColumn[];
  readonly measureStyles: ReadonlyMap<string, ValueStyle>;
  /** The columns that are each a measure; if the row names a measure, they are its attributes. */
  readonly measures: readonly (NamedColumn & { readonly style: ValueStyle })[];
  readonly namesMeasure: boolean;
  readonly notices: readonly string[];
}

function refuse(reason: string): never {
  throw new TwinscopeError('invalid', reason);
}

function both(a: NamedColumn, b: NamedColumn): string {
  return `columns ${a.at + 1} (${quote(a.label)}) and ${b.at + 1} (${quote(b.label)})`;
}

/** The types that `--as` gives to the measures of a long file. */
function askedTypes(survey: Survey, options: ImportOptions, notices: string[]): Map<string, ScalarType> {
  const types = new Map<string, ScalarType>();
  for (const [name, reading] of options.as) {
    if (columnCalled(survey.columns, name)) continue;
    const type = typeNamed(reading);
    const hint = didYouMean(name, [...survey.columns.map(({ label }) => label), ...survey.measures.keys()]);
    if (type === 'TIMESTAMP' && survey.measures.has(name))
      refuse('only an attribute of a multi-measure is a timestamp');
    if (type && survey.measures.has(name)) {
      types.set(name, type);
    } else if (type && survey.measures.size > 0 && !hint) {
      // The measure may be in another file of the same folder.
      notices.push(`--as names ${quote(name)}, which is not in the file`);
    } else {
      refuse(`--as names ${quote(name)}, but the file has no such column${hint}`);
    }
  }
  return types;
}

function checkRoles(columns: readonly PlacedColumn[], options: ImportOptions): void {
  const having = (role: ColumnRole): PlacedColumn[] => columns.filter((column) => column.role === role);

  const plainValues = having('measure_value').filter(({ type }) => !type);
  for (const [a, b] of [having('time'), having('date'), having('measure_name'), having('measure_type'), plainValues]) {
    if (a && b)
      refuse(`${both(a, b)} are both read as ${a.role}; change one with --as, such as --as "#${b.at + 1}=skip"`);
  }

  const [nameColumn] = having('measure_name');
  const [value] = having('measure_value');
  const namesMeasure = nameColumn !== undefined || options.measureName !== undefined;
  if (nameColumn && options.measureName !== undefined) {
    refuse(`--measure-name is for a file that does not name its measures, but column ${quote(nameColumn.label)} does`);
  }
  if (value && !namesMeasure) {
    refuse(
      `no column names the measure of ${quote(value.label)}; give --as COLUMN=measure_name, or --measure-name NAME`,
    );
  }
  if (!value && having('measure').length === 0) {
    refuse('no column holds numbers or booleans; name a measure with --as COLUMN=varchar or --as COLUMN=double');
  }
  if (having('dimension').length + options.dimension.size === 0) {
    const fix = 'give every row one with --dimension assetId=mixer-1, or name a column with --as COLUMN=dimension';
    refuse(`no column says what was measured, and a record needs a dimension; ${fix}`);
  }
  const mostMeasures = namesMeasure ? quotas.attributes : quotas.measures;
  if (having('measure').length > mostMeasures) refuse(`a table holds at most ${mostMeasures} such measures`);
}

/** Names that the store would reject in every row. */
function checkNames(columns: readonly PlacedColumn[], options: ImportOptions): void {
  const seen = new Map<string, NamedColumn>();
  for (const column of columns.filter(({ role }) => role === 'dimension' || role === 'measure')) {
    const { name, role, at } = column;
    const fix = `rename it, or give --as "#${at + 1}=skip"`;
    const twin = seen.get(name);
    if (twin) refuse(`${both(twin, column)} have one name; ${fix}`);
    if (options.dimension.has(name)) refuse(`--dimension ${quote(name)} is also a column of the file`);
    const fault =
      role === 'dimension'
        ? dimensionsFault([{ name, value: name }])
        : nameFault('measure name', name, quotas.measureNameBytes);
    if (fault) refuse(`column ${at + 1}: ${fault}; ${fix}`);
    seen.set(name, column);
  }
}

/** Decides how each column is read, or says which flag has to. What the table holds already is the best clue. */
export function planImport(survey: Survey, source: RowSource, options: ImportOptions, table?: Table): ImportPlan {
  survey.checkReadable();
  const notices: string[] = [];
  const asked = askedTypes(survey, options, notices);
  const timeColumns = findTimeColumns(survey, options);
  const namesMeasure = options.measureName !== undefined || survey.columns.some(({ role }) => role === 'measure_name');
  const stored = new StoredNames(table, namesMeasure);
  const columns = inferRoles(survey, timeColumns, stored, options);
  checkRoles(columns, options);
  checkNames(columns, options);

  const having = (role: ColumnRole): PlacedColumn[] => columns.filter((column) => column.role === role);
  const styles = new ValueStyles(survey, source, options);
  const styleOf = (column: NamedColumn, storedType?: ScalarType): ValueStyle => {
    const clues = { asked: column.type, declared: column.declared, stored: storedType };
    const style = styles.of('column', column.label, survey.profileOf(column), clues);
    if (style.type !== 'TIMESTAMP' || (namesMeasure && column.role === 'measure')) return style;
    return refuse(
      `column ${quote(column.label)} holds timestamps, which only a multi-measure can; give --measure-name`,
    );
  };
  const values = having('measure_value').map((column) =>
    column.type ? { ...column, style: styleOf(column) } : column,
  );
  // One column of text may hold the values of measures of any type.
  const declared = values.find(({ type, declared }) => !type && declared !== 'VARCHAR')?.declared;
  const measureStyles = [...survey.measures].map(([name, profile]) => {
    const clues = { asked: asked.get(name), declared, stored: stored.measureType(name) };
    return [name, styles.of('measure', name, profile, clues)] as const;
  });
  return {
    ...timeColumns,
    columns,
    dimensions: having('dimension'),
    nameColumn: having('measure_name')[0],
    typeColumn: having('measure_type')[0],
    values,
    measureStyles: new Map(measureStyles),
    measures: having('measure').map((column) => ({
      ...column,
      style: styleOf(column, stored.columnType(column.name)),
    })),
    namesMeasure,
    notices,
  };
}
