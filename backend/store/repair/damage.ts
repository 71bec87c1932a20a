import { TwinscopeError } from '../../contract/error';
import { formatIsoTime, nanosOf } from '../../contract/time';
import type { SeriesKey } from '../catalog/series-key';
import type { TableName } from '../record';
import { enclosingRange, type MsRange } from '../segments/segment';

const SERIES_NAMED_IN_ERROR = 3;

/** The faults of a file that has no bytes to give. */
export const MISSING = 'is missing';
export const UNREADABLE = 'cannot be read from the disk';

/** Times at which a series key may have records that cannot be read. */
export interface Loss extends MsRange {
  readonly seriesKey: SeriesKey;
  /** How many, where that is known. */
  readonly rows?: number;
}

/** What is wrong with one journal or segment, and what that costs. */
export interface Damage {
  readonly table: TableName;
  /** Its place in the data folder. */
  readonly file: string;
  /** Follows the file's name in a sentence: `is missing`. */
  readonly fault: string;
  readonly losses: readonly Loss[];
  /** The losses were read from the damaged bytes themselves, so they may be wrong, and there may be others. */
  readonly isGuess?: boolean;
}

/** Whether an error of the file system says that a file's content is gone, and not just out of reach for now. */
export function faultOfReading(error: unknown): string | undefined {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return MISSING;
  return code === 'EIO' ? UNREADABLE : undefined;
}

export function tableText({ database, table }: TableName): string {
  return `"${database}"."${table}"`;
}

function seriesText({ measure, dimensions, gapOf }: SeriesKey): string {
  const labels = [...dimensions].map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return `${gapOf ? 'the gaps of ' : ''}${measure.name}{${labels.join(', ')}}`;
}

function timesText({ fromMs, toMs }: MsRange): string {
  return `from ${formatIsoTime(nanosOf(fromMs))} to ${formatIsoTime(nanosOf(toMs))}`;
}

function lossesText(losses: readonly Loss[]): string {
  const seriesKeys = [...new Set(losses.map(({ seriesKey }) => seriesKey))];
  const named = seriesKeys.slice(0, SERIES_NAMED_IN_ERROR).map(seriesText).join(', ');
  const more = seriesKeys.length - SERIES_NAMED_IN_ERROR;
  return `${named}${more > 0 ? ` and ${more} more series` : ''} ${timesText(enclosingRange(losses))}`;
}

/** One sentence that names the table, the file, the series and the times. */
export function damageText({ table, file, fault, losses, isGuess }: Damage): string {
  const what = `the table ${tableText(table)} is damaged: ${file} ${fault}`;
  if (!isGuess) return losses.length > 0 ? `${what}, which affects ${lossesText(losses)}` : what;
  const seems = losses.length > 0 ? `, and seems to have held ${lossesText(losses)}` : '';
  return `${what}, which may affect any series at any time${seems}`;
}

function lossesHeading({ losses, isGuess }: Damage): string {
  if (!isGuess) return losses.length > 0 ? 'Its records are lost for:' : 'No record is lost.';
  const lost = 'At least one commit is lost, of any series and time.';
  return losses.length > 0 ? `${lost} Its remains, which may mislead, name:` : lost;
}

/** Several lines, which list every loss. */
export function damageReport(damage: Damage): string {
  const lines = damage.losses.map((loss) => {
    const count = loss.rows === undefined ? '' : `: ${loss.rows} ${loss.rows === 1 ? 'record' : 'records'}`;
    return `  ${seriesText(loss.seriesKey)} ${timesText(loss)}${count}`;
  });
  const head = `${damage.file} ${damage.fault}. It belongs to the table ${tableText(damage.table)}.`;
  return [head, lossesHeading(damage), ...lines].join('\n');
}

/** The error of whatever needed something damaged. */
export function damageError(text: string): TwinscopeError {
  return new TwinscopeError('unavailable', `${text}; stop the server and run "twinscope check"`);
}
