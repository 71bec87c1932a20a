import type { ScalarType } from '../../store/record';
import { epochUnitOf } from '../cells/times';
import type { ImportOptions } from '../options';
import type { ColumnInterpretation, ColumnReport, ImportReport } from '../../contract/imports';
import type { ImportPlan } from './plan';
import type { PlacedColumn } from './names';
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

function styleText({ type, marks }: ValueStyle, unit?: string): string {
  return `${type}${unit === undefined ? '' : ` in ${unit}`}${marks === ',' ? ', decimal comma' : ''}`;
}

/** Such as `Temp of P-101`. It is empty where the values are stored under the name that the file has. */
function destinationText(name: string, { destinations }: ImportPlan): string {
  const { asset, measureName } = destinations.of(name);
  return asset === undefined ? '' : `${measureName} of ${asset}`;
}

const typeReading = ({ type }: ValueStyle): ColumnInterpretation => type.toLowerCase() as Lowercase<ScalarType>;

function describeTime(role: string, profile: ColumnProfile, { style, date }: ImportPlan): Description {
  if (date.length > 1 && role === 'date') return ['part of the date', '--timezone'];
  if (date.length > 0 && role === 'time') return ['time of day', '--timezone'];
  const unit = profile.mostly('time', 'date') ? undefined : (style.unit ?? epochUnitOf(profile.first?.text ?? ''));
  if (unit) return [`${role}, ${unitNames[unit]}`, '--time-unit'];
  const isOrdered = profile.dates.unclearDate !== undefined || profile.dates.ruledOut.size > 0;
  return isOrdered ? [`${role}, ${orderNames[style.dateOrder]}`, '--date-order, --timezone'] : [role, '--timezone'];
}

function describeColumn(
  column: PlacedColumn,
  profile: ColumnProfile,
  plan: ImportPlan,
  styles: ReadonlyMap<number, ValueStyle | undefined>,
  unit: string | undefined,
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
    case 'measure': {
      const what = plan.namesMeasure
        ? `attribute${renamed}`
        : `measure ${destinationText(name, plan) || renamed.trim()}`;
      return [`${what.trim()}, ${styleText(style!, unit)}`, flagFor(label, 'dimension')];
    }
    case 'quality':
      return ['quality', `--good-quality, ${flagFor(label, 'skip')}`];
    case 'unit':
      return ['unit', flagFor(label, 'skip')];
    case 'gap':
      return ['gaps', flagFor(label, 'skip')];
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
  unitOf: (name: string) => string | undefined,
): Pick<ImportReport, 'columns' | 'measures'> {
  const exampleOf = ({ first }: ColumnProfile): string => first?.text.slice(0, 80) ?? '';
  const styles = new Map([...plan.values, ...plan.measures.toReversed()].map(({ at, style }) => [at, style]));
  const columns = plan.columns.map((column): ColumnReport => {
    const profile = survey.profileOf(column);
    const unit = column.role === 'measure' ? unitOf(column.name) : undefined;
    const [reading, change] = describeColumn(column, profile, plan, styles, unit);
    const because = column.because ? ` (${column.because})` : '';
    const as = column.role === 'measure' ? typeReading(styles.get(column.at)!) : column.role;
    return {
      name: column.label,
      example: exampleOf(profile),
      reading: reading + because,
      as: as === 'gap' ? 'measure_value' : as,
      unit,
      change,
    };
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
    reading: [destinationText(name, plan), styleText(style, unitOf(name))].filter(Boolean).join(', '),
    unit: unitOf(name),
    as: typeReading(style),
    change: flagFor(name, style.type === 'VARCHAR' ? 'double' : 'varchar'),
  }));
  return { columns: [...columns, ...given], measures };
}
