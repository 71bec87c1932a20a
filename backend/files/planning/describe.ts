import type { ScalarType } from '../../store/record';
import { epochUnitOf } from '../cells/times';
import type { ImportOptions } from '../options';
import type { ColumnInterpretation, ColumnReport, ImportReport } from '../../contract/imports';
import type { ImportPlan } from './plan';
import type { PlacedColumn } from './roles';
import type { Survey } from './survey';
import type { ColumnProfile } from './column-profile';
import type { ValueStyle } from './value-style';

const unitNames = {
  s: 'seconds since 1970',
  ms: 'milliseconds since 1970',
  us: 'microseconds since 1970',
  ns: 'nanoseconds since 1970',
  excel: "a spreadsheet's days",
};

const orderNames = { dmy: 'day first', mdy: 'month first', ymd: 'year first' };

type Description = [reading: string, change: string];

/** A flag as it is typed into a shell. */
function flagFor(name: string, reading: string): string {
  const value = `${name}=${reading}`;
  return `--as ${/^[\w.:=-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`}`;
}

function styleText({ type, marks, dropsUnit }: ValueStyle): string {
  return `${type}${marks === ',' ? ', decimal comma' : ''}${dropsUnit ? ', without its unit' : ''}`;
}

const typeReading = ({ type }: ValueStyle): ColumnInterpretation => type.toLowerCase() as Lowercase<ScalarType>;

function describeTime(role: string, profile: ColumnProfile, { style }: ImportPlan): Description {
  if (profile.mostly('clock')) return ['time of day', '--timezone'];
  const unit = profile.mostly('time', 'date') ? undefined : (style.unit ?? epochUnitOf(profile.first?.text ?? ''));
  if (unit) return [`${role}, ${unitNames[unit]}`, '--time-unit'];
  const isOrdered = profile.unclearDate !== undefined || profile.ruledOut.size > 0;
  return isOrdered ? [`${role}, ${orderNames[style.dateOrder]}`, '--date-order, --timezone'] : [role, '--timezone'];
}

function describeColumn(
  column: PlacedColumn,
  profile: ColumnProfile,
  plan: ImportPlan,
  styles: ReadonlyMap<number, ValueStyle | undefined>,
): Description {
  const { role, label, name, at } = column;
  const style = styles.get(at);
  const renamed = name === label || column.type ? '' : ` ${name}`;
  switch (role) {
    case 'time':
    case 'date':
      return describeTime(role, profile, plan);
    case 'dimension': {
      const measure = profile.mostly('whole', 'padded', 'fraction') ? 'double' : 'varchar';
      return [`dimension${renamed}`, flagFor(label, plan.values.length > 0 ? 'skip' : measure)];
    }
    case 'measure':
      return [
        `${plan.namesMeasure ? 'attribute' : 'measure'}${renamed}, ${styleText(style!)}`,
        flagFor(label, 'dimension'),
      ];
    case 'measure_value':
      return style ? [`${role}, ${styleText(style)}`, '--decimal'] : [role, '--decimal'];
    case 'measure_name':
    case 'measure_type':
      return [role, flagFor(label, 'dimension')];
    case 'skip':
      return ['skipped', flagFor(label, 'dimension')];
  }
}

/** The plan in the user's terms. */
export function describePlan(
  plan: ImportPlan,
  survey: Survey,
  options: ImportOptions,
): Pick<ImportReport, 'columns' | 'measures'> {
  const exampleOf = ({ first }: ColumnProfile): string => first?.text.slice(0, 80) ?? '';
  const styles = new Map([...plan.values, ...plan.measures].map(({ at, style }) => [at, style]));
  const columns = plan.columns.map((column): ColumnReport => {
    const profile = survey.profileOf(column);
    const [reading, change] = describeColumn(column, profile, plan, styles);
    const because = column.because ? ` (${column.because})` : '';
    const as = column.role === 'measure' ? typeReading(styles.get(column.at)!) : column.role;
    return { name: column.label, example: exampleOf(profile), reading: reading + because, as, change };
  });
  const given = [...options.dimension].map(([name, example]) => ({
    name,
    example,
    reading: 'dimension of every row',
    as: 'dimension' as const,
    change: '--dimension',
  }));
  const measures = [...(plan.typeColumn ? [] : plan.measureStyles)].map(([name, style]) => ({
    name,
    example: exampleOf(survey.measures.get(name)!),
    reading: styleText(style),
    as: typeReading(style),
    change: flagFor(name, style.type === 'VARCHAR' ? 'double' : 'varchar'),
  }));
  return { columns: [...columns, ...given], measures };
}
