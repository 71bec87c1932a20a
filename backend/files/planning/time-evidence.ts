import type { ImportOptions } from '../options';
import type { RowSource } from '../readers/source';
import { isTimeName } from './names';
import { Survey } from './survey';
import { findTime } from './time-column';
import { findNumberedParts } from './time-parts';

/** What tells telemetry from a list of things, which may have a column of dates too, such as `Installed`. */
export interface TimeEvidence {
  /** The column that an import of telemetry would take the time from. */
  readonly column: string;
  /** Whether `--as` names it, or it has a name such as `Timestamp` or `Date`. */
  readonly isNamed: boolean;
  /** Whether it holds more than days. */
  readonly hasTimeOfDay: boolean;
  readonly isFirst: boolean;
  /** Whether it is filled in every row that was looked at. */
  readonly isComplete: boolean;
}

const ENOUGH_ROWS = 200;

/** Looks at the first rows of a file. Gives nothing if no column holds times. */
export async function timeEvidence(source: RowSource, options: ImportOptions): Promise<TimeEvidence | undefined> {
  const survey = new Survey(source, options);
  for await (const { rows } of source.read()) {
    survey.add(rows.slice(0, ENOUGH_ROWS));
    if (survey.rows >= ENOUGH_ROWS) break;
  }
  const parts = findNumberedParts(survey);
  const column = parts?.date[0] ?? findTime(survey);
  if (!column) return undefined;
  const profile = survey.profileOf(column);
  return {
    column: column.label,
    isNamed: parts !== undefined || column.role === 'time' || isTimeName(column.name),
    hasTimeOfDay: parts ? parts.time.length > 0 : !profile.mostly('date'),
    isFirst: column.at === 0,
    isComplete: profile.filled === survey.rows,
  };
}
