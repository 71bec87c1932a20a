import { TwinscopeError } from '../../contract/error';
import { dimensionsFault, nameFault, quotas } from '../../store/catalog/rules';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import type { ColumnRole, NamedColumn, PlacedColumn } from './names';
import type { Survey } from './survey';

export function refuseFile(reason: string): never {
  throw new TwinscopeError('invalid', reason);
}

function both(a: NamedColumn, b: NamedColumn): string {
  return `columns ${a.at + 1} (${quote(a.label)}) and ${b.at + 1} (${quote(b.label)})`;
}

export function checkRoles(columns: readonly PlacedColumn[], survey: Survey, options: ImportOptions): void {
  const having = (role: ColumnRole): PlacedColumn[] => columns.filter((column) => column.role === role);

  const plainValues = having('measure_value').filter(({ type }) => !type);
  const asked = (role: ColumnRole): NamedColumn[] => survey.columns.filter((column) => column.role === role);
  for (const [a, b] of [asked('time'), asked('date'), having('measure_name'), having('measure_type'), plainValues]) {
    if (a && b)
      refuseFile(`${both(a, b)} are both read as ${a.role}; change one with --as, such as --as "#${b.at + 1}=skip"`);
  }

  const [nameColumn] = having('measure_name');
  const [value] = having('measure_value');
  const namesMeasure = nameColumn !== undefined || options.measureName !== undefined;
  if (nameColumn && options.measureName !== undefined) {
    refuseFile(
      `--measure-name is for a file that does not name its measures, but column ${quote(nameColumn.label)} does`,
    );
  }
  if (value && !namesMeasure) {
    refuseFile(
      `no column names the measure of ${quote(value.label)}; give --as COLUMN=measure_name, or --measure-name NAME`,
    );
  }
  if (!value && having('measure').length + having('gap').length === 0) {
    refuseFile('no column holds numbers or booleans; name a measure with --as COLUMN=varchar or --as COLUMN=double');
  }
  const mostMeasures = namesMeasure ? quotas.attributes : quotas.measures;
  if (having('measure').length > mostMeasures) refuseFile(`a table holds at most ${mostMeasures} such measures`);
}

/** Names that the store would reject in every row. */
export function checkNames(columns: readonly PlacedColumn[], options: ImportOptions): void {
  const seen = new Map<string, NamedColumn>();
  for (const column of columns.filter(({ role }) => role === 'dimension' || role === 'measure')) {
    const { name, role, at } = column;
    const fix = `rename it, or give --as "#${at + 1}=skip"`;
    const twin = seen.get(name);
    if (twin) refuseFile(`${both(twin, column)} have one name; ${fix}`);
    if (options.dimension.has(name)) refuseFile(`--dimension ${quote(name)} is also a column of the file`);
    const fault =
      role === 'dimension'
        ? dimensionsFault([{ name, value: name }])
        : nameFault('measure name', name, quotas.measureNameBytes);
    if (fault) refuseFile(`column ${at + 1}: ${fault}; ${fix}`);
    seen.set(name, column);
  }
}
