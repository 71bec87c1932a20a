import { quote } from '../report';
import type { PlacedColumn } from './names';
import type { Survey } from './survey';

/** Sources that take turns change in most rows, and a state in far fewer. So many rows are needed to tell. */
const ENOUGH_ROWS = 12;

/** The guessed dimensions that change over time, if the rows need none of them to tell two points of one time apart. */
function changingDimensions(
  guessed: readonly PlacedColumn[],
  columns: readonly PlacedColumn[],
  survey: Survey,
): PlacedColumn[] {
  const placesOf = (...roles: string[]): number[] =>
    columns.filter((column) => !guessed.includes(column) && roles.includes(column.role)).map(({ at }) => at);
  const [seriesAt, timeAt] = [placesOf('dimension', 'measure_name'), placesOf('time', 'date')];
  const lastOfSeries = new Map<string, readonly string[]>();
  const lastOfPoint = new Map<string, readonly string[]>();
  const changes = guessed.map(() => 0);
  for (const { cells } of survey.sample) {
    const series = seriesAt.map((at) => cells[at]).join('\0');
    const point = `${series}\0${timeAt.map((at) => cells[at]).join(' ')}`;
    const [ofSeries = cells, ofPoint = cells] = [lastOfSeries.get(series), lastOfPoint.get(point)];
    if (guessed.some(({ at }) => ofPoint[at] !== cells[at])) return [];
    guessed.forEach(({ at }, place) => (changes[place]! += Number(ofSeries[at] !== cells[at])));
    lastOfPoint.set(point, cells);
    lastOfSeries.set(series, cells);
  }
  const { length } = survey.sample;
  return guessed.filter((column, place) => {
    const values = new Set(survey.sample.map(({ cells }) => cells[column.at])).size;
    if (changes[place] === 0) return values === 1 && survey.profileOf(column).fewValues.length > 1;
    const takesTurns = length >= ENOUGH_ROWS && changes[place]! * 3 >= length && values * 2 < length;
    return !takesTurns;
  });
}

/** Warns of guessed dimensions that look more like states, such as a recipe, than like sources. */
export function piecesWarnings(columns: readonly PlacedColumn[], survey: Survey): string[] {
  const guessed = columns.filter(({ isGuessedDimension }) => isGuessedDimension);
  // One of them may be the true source, and the others are then judged beside it.
  const together = guessed.length === 0 ? [] : changingDimensions(guessed, columns, survey);
  const cutting =
    together.length > 0 ? together : guessed.flatMap((column) => changingDimensions([column], columns, survey));
  const [reading, effect] = columns.some(({ role }) => role === 'measure_value')
    ? ['skip', 'leaves it out']
    : ['varchar', 'makes it a measure'];
  return cutting.map(({ label }) => {
    const fault = 'was taken for a dimension, but it changes over time, and so cuts a series into pieces';
    return `column ${quote(label)} ${fault}; --as ${quote(`${label}=${reading}`)} ${effect}`;
  });
}
