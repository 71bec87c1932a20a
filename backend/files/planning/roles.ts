import { TwinscopeError } from '../../contract/error';
import { looksLikeTime } from '../cells/times';
import type { ImportOptions } from '../options';
import { quote } from '../report';
import {
  isIdName,
  isSourceName,
  isStateName,
  isThingName,
  isTimeName,
  normalizedName,
  type NamedColumn,
  type ColumnRole,
  type PlacedColumn,
} from './names';
import type { Companion } from './companions';
import { inferAssetRoles } from './asset-roles';
import type { StoredNames } from './stored-names';
import type { Survey } from './survey';
import type { ColumnProfile } from './column-profile';
import type { TimeColumns } from './time-column';
import { isMostlyNumeric } from './value-style';

type InferredRole = Pick<PlacedColumn, 'role' | 'because' | 'type' | 'isGuessedDimension'>;

/** From this many rows on, a column that never repeats numbers the rows rather than naming what was measured. */
const MANY_ROWS = 1000;

/** A few ids in sequence may as well be sensors. */
const LEAST_ROW_IDS = 10;

const ROW_NUMBER = /^(?:#|index|idx|row[ _]?(?:no|num|number|id)?|unnamed: 0|__index_level_0__)$/i;

const INTERVAL_END = /^(?:end|until|to|stop|bis)(?:time)?$|(?:interval|period)end/;
/** What historians add to each row about itself. */
const BOOKKEEPING = /^(?:trendflags|qualitydetail|annotated|substituted|vvalue|ww[a-z]+)$/;

function askUser({ label }: NamedColumn, fault: string, ...readings: string[]): never {
  const flags = readings.map((reading) => `--as ${quote(`${label}=${reading}`)}`).join(' or ');
  throw new TwinscopeError('invalid', `column ${quote(label)} ${fault}; give ${flags}`);
}

/** Whether a column is a data frame's index or a database's key. Those mostly come first. */
function numbersRows({ at, name }: NamedColumn, profile: ColumnProfile, isUnnamed: boolean): boolean {
  if (!profile.mostly('whole')) return false;
  if (isUnnamed || ROW_NUMBER.test(name)) return at === 0 || (profile.isSequence && profile.filled > 1 && !isUnnamed);
  return at === 0 && name.toLowerCase() === 'id' && profile.isSequence && profile.filled >= LEAST_ROW_IDS;
}

/** Skips a column that is empty or numbers the rows, in a long or a wide file. */
function skipIfUseless(column: NamedColumn, profile: ColumnProfile): InferredRole | undefined {
  const isUnnamed = column.label === `#${column.at + 1}`;
  if (profile.filled === 0) return { role: 'skip', because: 'it is empty' };
  if (numbersRows(column, profile, isUnnamed)) return { role: 'skip', because: 'it numbers the rows' };
  if (isUnnamed && profile.first) {
    const fault = `has no name, but holds ${quote(profile.first.text)} on line ${profile.first.line}; name it in the file`;
    return askUser(column, fault, 'skip');
  }
  return undefined;
}

function holdsTimes({ name, declared }: NamedColumn, profile: ColumnProfile): boolean {
  if (declared === 'TIMESTAMP' || profile.mostly('time', 'date')) return true;
  return isTimeName(name) && looksLikeTime(profile.lastText);
}

/** Skips what an export adds beside the readings, and what would otherwise be taken for a dimension. */
function skipIfBookkeeping(column: NamedColumn, survey: Survey): InferredRole | undefined {
  const name = normalizedName(column.name);
  const profile = survey.profileOf(column);
  const hasColumn = (label: string): boolean => survey.columns.some((other) => other.label === label);
  const isLong = survey.columns.some(({ role }) => role === 'measure_value');
  if (INTERVAL_END.test(name) && profile.mostly('clock')) return { role: 'skip', because: 'it ends an interval' };
  if (isLong && isTimeName(name) && profile.mostly('fraction')) return { role: 'skip', because: 'it is a second time' };
  const isOfFlux = (column.label === 'result' || column.label === 'table') && hasColumn('_time') && hasColumn('table');
  const isOwn = isOfFlux || (BOOKKEEPING.test(name) && (isLong || name === 'trendflags'));
  return isOwn ? { role: 'skip', because: "it is the export's bookkeeping" } : undefined;
}

function namesThing({ name }: NamedColumn, { isWhole }: ColumnProfile): boolean {
  return isIdName(name) || (isWhole && isThingName(name));
}

function inLongFile(column: NamedColumn, profile: ColumnProfile): InferredRole {
  if (holdsTimes(column, profile)) return { role: 'skip', because: 'it is a second time' };
  if (profile.mostly('fraction') && !namesThing(column, profile)) {
    return askUser(column, "holds fractions beside the measure's value", 'dimension', 'skip');
  }
  return { role: 'dimension', isGuessedDimension: !isSourceName(column.name) };
}

function inWideFile(column: NamedColumn, profile: ColumnProfile, namesMeasure: boolean): InferredRole {
  const { name, declared } = column;
  if (holdsTimes(column, profile)) {
    return namesMeasure ? { role: 'measure', type: 'TIMESTAMP' } : { role: 'skip', because: 'it is a second time' };
  }
  if (namesThing(column, profile)) return { role: 'dimension' };
  const { isWhole } = profile;
  if (isStateName(name)) return { role: 'measure' };
  if (isWhole && profile.count('padded') > 0) return { role: 'dimension', because: 'its numbers have leading zeros' };
  if (isMostlyNumeric(profile)) return { role: isWhole && declared === 'VARCHAR' ? 'dimension' : 'measure' };
  if (profile.mostly('boolean', 'onOrOff', 'quantity') || !profile.first) return { role: 'measure' };
  return { role: 'dimension', isGuessedDimension: !isSourceName(name) };
}

/** Gives a role to each column whose name does not settle one. */
export function inferRoles(
  survey: Survey,
  { time, date, ownTimes }: TimeColumns,
  companions: readonly Companion[],
  stored: StoredNames,
  options: ImportOptions,
): readonly PlacedColumn[] {
  const has = (role: ColumnRole): boolean => survey.columns.some((column) => column.role === role);
  const isLong = has('measure_value');
  const namesMeasure = has('measure_name') || options.measureName !== undefined;
  const names = new Set(survey.columns.map(({ name }) => name));
  const timeColumns = new Set([...time, ...ownTimes.values()]);
  const firstTime = time[0] ?? date[0]!;
  const inferred = new Set<number>();

  const firstGuesses = survey.columns.map((column): PlacedColumn => {
    if (date.includes(column)) return { ...column, role: 'date' };
    if (timeColumns.has(column)) return { ...column, role: 'time' };
    if (column.role) return { ...column, role: column.role };
    const profile = survey.profileOf(column);
    const dropsPoint = profile.isWhole && profile.mostly('fraction');
    const known = stored.find(column.name);
    const fits = known && !(isLong && known.role === 'measure');
    if (fits && (known.name === column.name || !names.has(known.name))) {
      return { ...column, name: known.name, role: known.role, because: 'the table has it so', dropsPoint };
    }
    const inferredRole: InferredRole =
      skipIfUseless(column, profile) ??
      skipIfBookkeeping(column, survey) ??
      (isLong && companions.some((one) => one.column === column && one.role === 'quality')
        ? { role: 'quality' }
        : undefined) ??
      (isLong ? inLongFile(column, profile) : inWideFile(column, profile, namesMeasure));
    inferred.add(column.at);
    return { ...column, ...inferredRole, dropsPoint };
  });
  const columns = inferAssetRoles(firstGuesses, inferred, survey, companions, options);

  const dimensionCount = columns.filter(({ role }) => role === 'dimension').length + options.dimension.size;
  // A snapshot has one row for each of many things, at shared times. Its one dimension rightly never repeats.
  const isSnapshot = dimensionCount === 1 && !survey.profileOf(firstTime).neverRepeats;
  for (const column of columns.filter(({ at, role }) => role === 'dimension' && inferred.has(at))) {
    const profile = survey.profileOf(column);
    if (profile.neverRepeats && profile.filled >= MANY_ROWS && !isSnapshot) {
      const fault = `differs in every row, so as a dimension it would make ${profile.filled} series`;
      askUser(column, fault, 'skip', 'dimension', ...(isLong ? [] : ['varchar']));
    }
  }
  const hadDimension = firstGuesses.some(({ role }) => role === 'dimension');
  if (dimensionCount > 0 || hadDimension || options.tags !== undefined) return columns;

  const isKey = (column: PlacedColumn): boolean => {
    const profile = survey.profileOf(column);
    return column.at < firstTime.at && profile.count('whole') === survey.rows && column.role === 'measure';
  };
  const because = 'its whole numbers stand before the time, and no other column is a dimension';
  const keys = new Set(columns.filter((column) => inferred.has(column.at) && isKey(column)));
  return columns.map((column) =>
    keys.has(column) ? { ...column, role: 'dimension', because, isGuessedDimension: true } : column,
  );
}
