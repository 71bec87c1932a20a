import { quote } from '../report';
import type { PlacedColumn } from './roles';
import type { Survey } from './survey';

/** Sources that take turns change in most rows, and a state in far fewer. So many rows are needed to tell. */
const ENOUGH_ROWS = 12;

/** Whether a dimension changes over time, in rows that are otherwise of one series, and never has two values at once. */
function followsOneSeries(dimension: PlacedColumn, columns: readonly PlacedColumn[], survey: Survey): boolean {
  const placesOf = (...roles: string[]): number[] =>
    columns.filter((column) => column !== dimension && roles.includes(column.role)).map(({ at }) => at);
  const [seriesAt, timeAt] = [placesOf('dimension', 'measure_name'), placesOf('time', 'date')];
  const valueOfSeries = new Map<string, string>();
  const valueOfPoint = new Map<string, string>();
  let changes = 0;
  for (const { cells } of survey.sample) {
    const value = cells[dimension.at] ?? '';
    const series = seriesAt.map((at) => cells[at]).join('\0');
    const point = `${series}\0${timeAt.map((at) => cells[at]).join(' ')}`;
    if ((valueOfPoint.get(point) ?? value) !== value) return false;
    if ((valueOfSeries.get(series) ?? value) !== value) changes++;
    valueOfPoint.set(point, value);
    valueOfSeries.set(series, value);
  }
  const { length } = survey.sample;
  if (changes > 0) return length < ENOUGH_ROWS || changes * 3 < length;
  const firstValues = new Set(valueOfSeries.values());
  return firstValues.size === 1 && length < survey.rows && survey.profileOf(dimension).fewValues.length > 1;
}

/** Warns of each guessed dimension that looks more like a state, such as a recipe, than like a source. */
export function piecesWarnings(columns: readonly PlacedColumn[], survey: Survey): string[] {
  const isLong = columns.some(({ role }) => role === 'measure_value');
  return columns
    .filter((column) => column.isGuessedDimension && followsOneSeries(column, columns, survey))
    .map(({ label }) => {
      const fix = isLong
        ? `--as ${quote(`${label}=skip`)} leaves it out`
        : `--as ${quote(`${label}=varchar`)} makes it a measure`;
      return `column ${quote(label)} was taken for a dimension, but it changes over time, and so cuts a series into pieces; ${fix}`;
    });
}
