import { TwinscopeError } from '../../contract/error';
import type { WrittenTime } from '../../contract/written-time';
import { dateOrders, type DateOrder } from '../choices';
import type { ImportOptions } from '../options';
import { detach } from '../readers/source';
import { quote } from '../report';

export interface Example {
  readonly text: string;
  readonly line: number;
}

export const shown = ({ text, line }: Example): string => `${quote(text)} on line ${line}`;

const DAY_SECONDS = 86_400;
/** Rows whose clocks are at most so far apart across midnight are taken to be of neighbouring days. */
const NIGHT_STEP_SECONDS = 3 * 3600;

/** What the dates of a column tell of the order of day, month and year. */
export class DateEvidence {
  /** For each order, a date that cannot be read in it. */
  readonly ruledOut = new Map<DateOrder, Example>();
  /** A date such as `03/04/2025`. */
  unclearDate?: Example;
  /** For each order, how often the rows pass midnight into what it reads as the next day. */
  private readonly nextDays = { dmy: 0, mdy: 0, ymd: 0 };
  private last?: WrittenTime;

  add(written: WrittenTime, text: string, line: number): void {
    const { dmy, mdy, ymd } = written.days;
    for (const order of dateOrders) {
      if (written.days[order] !== undefined || this.ruledOut.has(order)) continue;
      this.ruledOut.set(order, { text: detach(text), line });
    }
    const day = dmy ?? mdy;
    const isUnclear = day !== undefined && ((mdy ?? day) !== day || (ymd ?? day) !== day);
    if (isUnclear) this.unclearDate ??= { text: detach(text), line };
    if (this.last) this.noteMidnight(this.last, written);
    this.last = written;
  }

  /** The one of these orders in which the rows run on through midnight most often, if there is one. */
  orderOfMidnights(orders: readonly DateOrder[]): DateOrder | undefined {
    const [best, second] = orders.toSorted((a, b) => this.nextDays[b] - this.nextDays[a]);
    return best && second && this.nextDays[best] > this.nextDays[second] ? best : undefined;
  }

  private noteMidnight(before: WrittenTime, after: WrittenTime): void {
    const step = (after.seconds ?? NaN) - (before.seconds ?? NaN);
    if (!(Math.abs(step) >= DAY_SECONDS - NIGHT_STEP_SECONDS)) return;
    // In a file that has the newest row first, the clock jumps up and the day goes back.
    const days = -Math.sign(step);
    for (const order of dateOrders) {
      if ((after.days[order] ?? NaN) - (before.days[order] ?? NaN) === days) this.nextDays[order]++;
    }
  }
}

/** As in `Date (MM/DD/YYYY)`, or in German `TT.MM.JJJJ`. */
function orderInName(label: string): DateOrder | undefined {
  const [, first = '', second = ''] =
    /(?<![a-z])(dd|tt|mm|yy|yyyy)[./-](mm|dd)[./-](?:dd|yy|jj)/i.exec(label.slice(0, 200)) ?? [];
  const start = (first[0] ?? '') + (second[0] ?? '');
  return dateOrders.find((order) => order.startsWith(start.toLowerCase().replace('t', 'd')) && start !== '');
}

/** The order of day, month and year that fits every date of a column. */
export function dateOrderOf(label: string, dates: DateEvidence, options: ImportOptions): DateOrder {
  if (options.dateOrder) return options.dateOrder;
  const { ruledOut, unclearDate } = dates;
  const what = `column ${quote(label)}`;
  const fitting = dateOrders.filter((order) => !ruledOut.has(order));
  const [first] = fitting;
  if (!first) {
    const examples = [...new Set(dateOrders.map((order) => shown(ruledOut.get(order)!)))].join(' and ');
    throw new TwinscopeError('invalid', `${what} has dates in different orders, ${examples}; --date-order picks one`);
  }
  if (fitting.length === 1 || !unclearDate) return first;
  const named = fitting.find((order) => order === orderInName(label));
  // Where dates are written with dots, the day nearly always comes first.
  const order =
    named ??
    dates.orderOfMidnights(fitting) ??
    (first === 'dmy' && /^\d+\./.test(unclearDate.text) ? first : undefined);
  if (order) return order;
  const flags = fitting.map((order) => `--date-order ${order}`).join(' or ');
  throw new TwinscopeError(
    'invalid',
    `${what} is ambiguous: which part of ${shown(unclearDate)} is the day? Give ${flags}`,
  );
}
