import { TwinscopeError } from '../../contract/error';
import { looksLikeTime } from '../cells/times';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import { isIdName, isStateName, isThingName, isTimeName, type NamedColumn, type ColumnRole } from './names';
import type { StoredNames } from './stored-names';
import type { Survey } from './survey';
import type { ColumnProfile } from './column-profile';
import type { TimeColumns } from './time-column';
import { isMostlyNumeric } from './value-style';

export interface PlacedColumn extends NamedColumn {
  readonly role: ColumnRole;
  /** Why it has the role, where that was inferred and may surprise. */
  readonly because?: string;
  /** Whether it is a dimension in which `22.0` is 22. */
  readonly dropsPoint?: boolean;
}

type Verdict = Pick<PlacedColumn, 'role' | 'because' | 'type'>;

/** From this many rows on, a column that never repeats numbers the rows rather than naming what was measured. */
const MANY_ROWS = 1000;

const ROW_NUMBER = /^(?:#|index|idx|row[ _]?(?:no|num|number|id)?|unnamed: 0|__index_level_0__)$/i;

function undecided({ label }: NamedColumn, fault: string, ...readings: string[]): never {
  const flags = readings.map((reading) => `--as ${quote(`${label}=${reading}`)}`).join(' or ');
  throw new TwinscopeError('invalid', `column ${quote(label)} ${fault}; give ${flags}`);
}

/** A data frame's index or a database's key, which come first. A few ids in a row may as well be sensors. */
function numbersRows({ at, name }: NamedColumn, tally: ColumnProfile, isUnnamed: boolean): boolean {
  if (!tally.mostly('whole')) return false;
  if (isUnnamed || ROW_NUMBER.test(name)) return at === 0 || (tally.isSequence && tally.filled > 1 && !isUnnamed);
  return at === 0 && name.toLowerCase() === 'id' && tally.isSequence && tally.filled >= 10;
}

/** What holds for a column of any layout, if anything. */
function leftOut(column: NamedColumn, tally: ColumnProfile): Verdict | undefined {
  const isUnnamed = column.label === `#${column.at + 1}`;
  if (tally.filled === 0) return { role: 'skip', because: 'it is empty' };
  if (numbersRows(column, tally, isUnnamed)) return { role: 'skip', because: 'it numbers the rows' };
  if (isUnnamed && tally.first) {
    const fault = `has no name, but holds ${quote(tally.first.text)} on line ${tally.first.line}; name it in the file`;
    return undecided(column, fault, 'skip');
  }
  return undefined;
}

function holdsTimes({ name, declared }: NamedColumn, tally: ColumnProfile): boolean {
  return (
    declared === 'TIMESTAMP' || tally.mostly('time', 'date') || (isTimeName(name) && looksLikeTime(tally.lastText))
  );
}

function namesThing({ name }: NamedColumn, { isWhole }: ColumnProfile): boolean {
  return isIdName(name) || (isWhole && isThingName(name));
}

function inLongFile(column: NamedColumn, tally: ColumnProfile): Verdict {
  if (holdsTimes(column, tally)) return { role: 'skip', because: 'it is a second time' };
  if (tally.mostly('fraction') && !namesThing(column, tally)) {
    return undecided(column, "holds fractions beside the measure's value", 'dimension', 'skip');
  }
  return { role: 'dimension' };
}

function inWideFile(column: NamedColumn, tally: ColumnProfile, namesMeasure: boolean): Verdict {
  const { name, declared } = column;
  if (holdsTimes(column, tally)) {
    return namesMeasure ? { role: 'measure', type: 'TIMESTAMP' } : { role: 'skip', because: 'it is a second time' };
  }
  if (namesThing(column, tally)) return { role: 'dimension' };
  const { isWhole } = tally;
  if (isStateName(name)) return { role: 'measure' };
  if (isWhole && tally.count('padded') > 0) return { role: 'dimension', because: 'its numbers have leading zeros' };
  if (isMostlyNumeric(tally)) return { role: isWhole && declared === 'VARCHAR' ? 'dimension' : 'measure' };
  return { role: tally.mostly('boolean', 'onOrOff', 'quantity') || !tally.first ? 'measure' : 'dimension' };
}

/** Gives a role to each column whose name does not settle one. */
export function inferRoles(
  survey: Survey,
  { time, date }: TimeColumns,
  stored: StoredNames,
  options: ImportOptions,
): PlacedColumn[] {
  const has = (role: ColumnRole): boolean => survey.columns.some((column) => column.role === role);
  const isLong = has('measure_value');
  const namesMeasure = has('measure_name') || options.measureName !== undefined;
  const names = new Set(survey.columns.map(({ name }) => name));
  const inferred: PlacedColumn[] = [];

  const columns = survey.columns.map((column): PlacedColumn => {
    if (column === time || column === date) return { ...column, role: column === time ? 'time' : 'date' };
    if (column.role) return { ...column, role: column.role };
    const tally = survey.tallyOf(column);
    const dropsPoint = tally.isWhole && tally.mostly('fraction');
    const known = stored.find(column.name);
    const fits = known && !(isLong && known.role === 'measure');
    if (fits && (known.name === column.name || !names.has(known.name))) {
      return { ...column, name: known.name, role: known.role, because: 'the table has it so', dropsPoint };
    }
    const verdict =
      leftOut(column, tally) ?? (isLong ? inLongFile(column, tally) : inWideFile(column, tally, namesMeasure));
    inferred.push({ ...column, ...verdict, dropsPoint });
    return inferred.at(-1)!;
  });

  const dimensionCount = columns.filter(({ role }) => role === 'dimension').length + options.dimension.size;
  // One reading each of many things, taken together.
  const isSnapshot = dimensionCount === 1 && !survey.tallyOf(time).neverRepeats;
  for (const column of inferred.filter(({ role }) => role === 'dimension')) {
    const tally = survey.tallyOf(column);
    if (tally.neverRepeats && tally.filled >= MANY_ROWS && !isSnapshot) {
      const fault = `differs in every row, so as a dimension it would make ${tally.filled} series`;
      undecided(column, fault, 'skip', 'dimension', ...(isLong ? [] : ['varchar']));
    }
  }
  if (dimensionCount > 0) return columns;

  const isKey = (column: PlacedColumn): boolean => {
    const tally = survey.tallyOf(column);
    return column.at < time.at && tally.count('whole') === survey.rows && column.role === 'measure';
  };
  const because = 'its whole numbers stand before the time, and no other column is a dimension';
  const keys = new Set(inferred.filter(isKey));
  return columns.map((column) => (keys.has(column) ? { ...column, role: 'dimension', because } : column));
}
