import { didYouMean } from '../../contract/suggest';
import type { ScalarType } from '../../store/record';
import type { Table } from '../../store/telemetry';
import type { QualityTest } from '../cells/quality';
import type { ImportOptions } from '../options';
import type { RowSource } from '../readers/source';
import { quote } from '../report';
import { assetNaming, claimNames, namingNotices, type TypedName } from './asset-naming';
import { checkNames, checkRoles, refuseFile } from './checks';
import { findCompanions, type Companion } from './companions';
import { NameDestinations } from './destinations';
import { columnCalled, typeNamed, type NamedColumn, type ColumnRole, type PlacedColumn } from './names';
import { piecesWarnings } from './pieces';
import { inferRoles } from './roles';
import { StoredNames } from './stored-names';
import type { Survey } from './survey';
import { findTimeColumns, type TimeColumns } from './time-column';
import { ValueStyles, type ValueStyle } from './value-style';

export interface ColumnOfValues extends NamedColumn {
  /** Absent in the value column of a long file, where each measure has a style of its own. */
  readonly style?: ValueStyle;
  /** The column that tells the quality of its values. */
  readonly quality?: { readonly at: number; readonly isGood: QualityTest };
  /** The place of the column that tells their unit. */
  readonly unitAt?: number;
}

export interface MeasureColumn extends ColumnOfValues {
  readonly style: ValueStyle;
  /** Set where a column is two measures, to tell the rows of each. */
  readonly takes?: (cells: readonly string[]) => boolean;
}

/** How the rows of a file become records. */
export interface ImportPlan extends TimeColumns {
  /** All of them, with their names as they are stored. */
  readonly columns: readonly PlacedColumn[];
  readonly dimensions: readonly PlacedColumn[];
  readonly nameColumn?: NamedColumn;
  readonly typeColumn?: NamedColumn;
  /** In an export, it marks the rows that are gaps. */
  readonly gapColumn?: NamedColumn;
  readonly destinations: NameDestinations;
  /** Knows the names of the rows that a logger writes about itself. */
  readonly isOwnRow?: (name: string) => boolean;
  /** The columns that hold the value of the measure that the row names. */
  readonly values: readonly ColumnOfValues[];
  readonly measureStyles: ReadonlyMap<string, ValueStyle>;
  /** The columns that are each a measure; if the row names a measure, they are its attributes. */
  readonly measures: readonly MeasureColumn[];
  readonly namesMeasure: boolean;
  readonly notices: readonly string[];
}

/** The types that `--as` gives to the measures of a long file. */
function askedTypes(survey: Survey, options: ImportOptions, notices: string[]): Map<string, ScalarType> {
  const types = new Map<string, ScalarType>();
  for (const [name, reading] of options.as) {
    if (columnCalled(survey.columns, name)) continue;
    const type = typeNamed(reading);
    const hint = didYouMean(name, [...survey.columns.map(({ label }) => label), ...survey.measures.keys()]);
    if (type === 'TIMESTAMP' && survey.measures.has(name))
      refuseFile('only an attribute of a multi-measure is a timestamp');
    if (type && survey.measures.has(name)) {
      types.set(name, type);
    } else if (type && survey.measures.size > 0 && !hint) {
      // The measure may be in another file of the same folder.
      notices.push(`--as names ${quote(name)}, which is not in the file`);
    } else {
      refuseFile(`--as names ${quote(name)}, but the file has no such column${hint}`);
    }
  }
  return types;
}

function withCompanions<Column extends NamedColumn>(
  column: Column,
  companions: readonly Companion[],
  destinations: NameDestinations,
): Column & ColumnOfValues {
  const own = companions.filter(({ of }) => of.includes(column.at));
  const qualities = own.filter((companion) => companion.role === 'quality');
  // Wonderware gives its own codes beside OPC's, and a flag names the one that counts.
  const quality = qualities.find(({ column }) => column.role === 'quality') ?? qualities[0];
  return {
    ...column,
    unit: column.unit ?? destinations.unitIn(column.name),
    quality: quality && { at: quality.column.at, isGood: quality.isGood },
    unitAt: own.find(({ role }) => role === 'unit')?.column.at,
  };
}

/** WinCC logs its own starts and stops as `$RT_OFF$` and the like. */
const isOwnName = (name: string): boolean => name.startsWith('$RT_') && name.endsWith('$');

/** Decides how each column is read, or says which flag has to. What the table holds already is the best clue. */
export function planImport(survey: Survey, source: RowSource, options: ImportOptions, table?: Table): ImportPlan {
  survey.checkReadable();
  const notices: string[] = [];
  const asked = askedTypes(survey, options, notices);
  const timeColumns = findTimeColumns(survey, options, notices);
  const namesMeasure = options.measureName !== undefined || survey.columns.some(({ role }) => role === 'measure_name');
  const stored = new StoredNames(table, namesMeasure);
  const companions = findCompanions(survey, options);
  const columns = inferRoles(survey, timeColumns, companions, stored, options);
  checkRoles(columns, survey, options);
  checkNames(columns, options);
  notices.push(...piecesWarnings(columns, survey));

  const having = (role: ColumnRole): PlacedColumn[] => columns.filter((column) => column.role === role);
  const [nameColumn] = having('measure_name');
  const namedInRows = [...survey.measures].filter(([name]) => !isOwnName(name));
  const firstNames = nameColumn ? survey.profileOf(nameColumn).fewValues : [options.measureName ?? ''];
  const names = namesMeasure
    ? [...new Set([...namedInRows.map(([name]) => name), ...firstNames])].filter(
        (name) => name !== '' && !isOwnName(name),
      )
    : having('measure').map(({ name }) => name);
  const naming = assetNaming(columns, names, options);
  const destinations = new NameDestinations(
    [...new Set([...names, ...having('measure').map(({ name }) => name)])],
    naming,
    table,
  );
  notices.push(...namingNotices(columns, names, destinations, options));

  const styles = new ValueStyles(survey, source, options, naming !== undefined);
  const hasUnit = ({ unit, unitAt }: ColumnOfValues): boolean => unit !== undefined || unitAt !== undefined;
  const styled = (column: ColumnOfValues & PlacedColumn, storedType?: ScalarType): MeasureColumn => {
    const clues = { asked: column.type, declared: column.declared, stored: storedType, hasUnit: hasUnit(column) };
    const style = styles.of('column', column.label, survey.profileOf(column), clues);
    if (style.type !== 'TIMESTAMP' || (namesMeasure && column.role === 'measure')) return { ...column, style };
    return refuseFile(
      `column ${quote(column.label)} holds timestamps, which only a multi-measure can; give --measure-name`,
    );
  };
  const values = having('measure_value')
    .map((column) => withCompanions(column, companions, destinations))
    .map((column): ColumnOfValues => (column.type ? styled(column) : column));
  const measures = having('measure').map((column) => {
    const storedType = namesMeasure ? stored.columnType(column.name) : destinations.storedType(column.name);
    return styled(withCompanions(column, companions, destinations), storedType);
  });
  // One column of text may hold the values of measures of any type.
  const declared = values.find(({ type, declared }) => !type && declared !== 'VARCHAR')?.declared;
  const measuresInRows = namedInRows.map(([name, profile]): TypedName => {
    const isStated = values.some(hasUnit) || destinations.of(name).unit !== undefined;
    const clues = { asked: asked.get(name), declared, stored: destinations.storedType(name), hasUnit: isStated };
    return { name, profile, style: styles.of('measure', name, profile, clues) };
  });
  const measuresInColumns = measures.map((column) => ({ ...column, profile: survey.profileOf(column) }));
  claimNames(namesMeasure ? measuresInRows : measuresInColumns, destinations, notices);
  return {
    ...timeColumns,
    columns,
    dimensions: having('dimension'),
    nameColumn,
    typeColumn: having('measure_type')[0],
    gapColumn: having('gap')[0],
    destinations,
    isOwnRow: namedInRows.length < survey.measures.size ? isOwnName : undefined,
    values,
    measureStyles: new Map(measuresInRows.map(({ name, style }) => [name, style])),
    measures,
    namesMeasure,
    notices,
  };
}
