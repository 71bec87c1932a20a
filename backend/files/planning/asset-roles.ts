import { splitUnitName } from '../cells/units';
import type { ImportOptions } from '../options';
import type { Companion } from './companions';
import { normalizedName, type PlacedColumn } from './names';
import type { Survey } from './survey';
import { TagPattern } from './tags';

const RECORD_NUMBER = /^(?:record|recno|rec|no|nr|n|number|scan|sample|seq|id)$/;

/** A state holds for a while, whereas sources that take turns change with nearly every row. */
function changesLikeState(column: PlacedColumn, survey: Survey): boolean {
  const cells = survey.sample.map(({ cells }) => cells[column.at]).filter(Boolean);
  const changes = cells.filter((cell, row) => row > 0 && cell !== cells[row - 1]).length;
  return survey.profileOf(column).fewValues.length > 1 && changes * 2 < cells.length;
}

/** Whether the text columns of a wide file are further tags, such as `P-101.Run` or `Recipe`, and no dimensions. */
function holdsTextTags(
  columns: readonly PlacedColumn[],
  texts: readonly PlacedColumn[],
  survey: Survey,
  options: ImportOptions,
): boolean {
  const tags = new TagPattern(options.tags);
  const assetOf = ({ name }: PlacedColumn): string | undefined => tags.split(splitUnitName(name).name)?.asset;
  const measures = columns.filter(({ role }) => role === 'measure');
  if (!(measures.length > 0 ? measures : texts).some((column) => assetOf(column) !== undefined)) return false;
  if (options.tags !== undefined) return true;
  // JSON's nested keys are joined by dots, and the InfluxDB family keeps its dimensions under `tags`.
  const isTag = (column: PlacedColumn): boolean => !/^(?:tags|labels|meta|metadata)$/.test(assetOf(column) ?? 'tags');
  return texts.some((column) => isTag(column) || (assetOf(column) === undefined && changesLikeState(column, survey)));
}

/** Whether several rows among the first have one time, so that something must tell their sources apart. */
function repeatsTimes(columns: readonly PlacedColumn[], { sample }: Survey): boolean {
  const keys = columns.filter(({ role }) => role === 'time' || role === 'date' || role === 'measure_name');
  const different = new Set(sample.map(({ cells }) => keys.map(({ at }) => cells[at]).join('\0')));
  // A few repeat where the clocks go back.
  return different.size < 0.9 * sample.length;
}

/**
 * A file with no column for the source of its readings names its assets in its tags, or is of one asset. What was guessed
 * to be a dimension is then something else. Any other file keeps the roles as they are.
 */
export function inferAssetRoles(
  columns: readonly PlacedColumn[],
  inferred: ReadonlySet<number>,
  survey: Survey,
  companions: readonly Companion[],
  options: ImportOptions,
): readonly PlacedColumn[] {
  if (options.dimension.size > 0) return columns;
  const isLong = columns.some(({ role }) => role === 'measure_value');
  const timesRepeat = repeatsTimes(columns, survey);
  const withoutAsides = columns.map((column): PlacedColumn => {
    if (!inferred.has(column.at)) return column;
    const { isSequence, filled } = survey.profileOf(column);
    if (
      RECORD_NUMBER.test(normalizedName(column.name)) &&
      isSequence &&
      filled > 1 &&
      !timesRepeat &&
      column.role === 'measure'
    ) {
      return { ...column, role: 'skip', because: 'it numbers the rows' };
    }
    const role = companions.find((companion) => companion.column.at === column.at)?.role;
    return role ? { ...column, role, isGuessedDimension: false } : column;
  });

  const texts = withoutAsides.filter(({ role }) => role === 'dimension');
  if (texts.length === 0) return withoutAsides;
  if (texts.some(({ isGuessedDimension }) => !isGuessedDimension)) return columns;
  const isSparse = texts.every((column) => survey.profileOf(column).filled * 2 < survey.rows);
  if (isLong && isSparse) {
    const because = 'it is mostly empty, and so cannot be the only dimension';
    return withoutAsides.map((column) =>
      texts.includes(column) ? { ...column, role: 'skip', because, isGuessedDimension: false } : column,
    );
  }
  if (isLong || timesRepeat || (!isSparse && !holdsTextTags(withoutAsides, texts, survey, options))) return columns;
  return withoutAsides.map((column) =>
    texts.includes(column) ? { ...column, role: 'measure', isGuessedDimension: false } : column,
  );
}
