import { isBoolean, isOnOrOff } from '../cells/booleans';
import { isClock, parseWrittenTime } from '../cells/calendar';
import { fittingMarks, isMissing, withoutUnit, type DecimalMarks } from '../cells/numbers';
import { dateOrders, type DateOrder } from '../choices';
import { detach } from '../readers/source';

export interface Example {
  readonly text: string;
  readonly line: number;
}

const noCells = {
  /** `12` */
  whole: 0,
  /** `007` */
  padded: 0,
  /** `1.5`, `1e3` */
  fraction: 0,
  /** `21.5 °C` */
  quantity: 0,
  boolean: 0,
  onOrOff: 0,
  time: 0,
  date: 0,
  clock: 0,
  text: 0,
  /** `N/A` */
  missing: 0,
};

type Kind = keyof typeof noCells;

/** Past this many, values that were all different are taken to stay so. */
const MOST_COMPARED = 20_000;

/** What the cells of one column, or the values of one measure, look like. */
export class Tally {
  filled = 0;
  first?: Example;
  /** The decimal marks of the numbers that can be read in one way only. */
  marks: DecimalMarks = '';
  /** For each mark, a number such as `1.234`, in which it may also group thousands. */
  readonly unclearNumbers = new Map<string, Example>();
  /** Whether a whole number is past what a double holds exactly. */
  hasLongInteger = false;
  /** For each order, a date that cannot be read in it. */
  readonly ruledOut = new Map<DateOrder, Example>();
  /** A date such as `03/04/2025`. */
  unclearDate?: Example;
  /** Whether each cell is one more than the last. */
  isSequence = true;
  private readonly counts = { ...noCells };
  private different?: Set<string>;
  lastText = '';
  private lastKind: Kind = 'text';

  constructor({ watchRepeats = false } = {}) {
    if (watchRepeats) this.different = new Set();
  }

  get neverRepeats(): boolean {
    return this.different !== undefined;
  }

  count(...kinds: Kind[]): number {
    return kinds.reduce((sum, kind) => sum + this.counts[kind], 0);
  }

  /** Whether at least half of the cells that hold a value are of these kinds. */
  mostly(...kinds: Kind[]): boolean {
    const count = this.count(...kinds);
    return count > 0 && count * 2 >= this.filled - this.counts.missing;
  }

  add(text: string, line: number): void {
    if (text === '') return;
    if (this.isSequence && this.filled > 0) this.isSequence = Number(text) === Number(this.lastText) + 1;
    if (this.different?.has(text)) this.different = undefined;
    else if (this.filled < MOST_COMPARED) this.different?.add(text);
    if (text !== this.lastText) this.lastKind = this.classify((this.lastText = text), line);
    if (this.lastKind !== 'missing') this.first ??= { text: detach(text), line };
    this.counts[this.lastKind]++;
    this.filled++;
  }

  private classify(text: string, line: number): Kind {
    const startsWithLetter = text.charCodeAt(0) >= 0x41;
    if (startsWithLetter && this.counts.text > 100 + this.filled / 2) return 'text';
    if (this.marks === '.' && /^-?\d+\.\d+$/.test(text)) return 'fraction';
    if (/^[-+]?\d+$/.test(text)) {
      this.hasLongInteger ||= text.length > 15 && text.length <= 20 && !Number.isSafeInteger(Number(text));
      return text.length > 1 && text.startsWith('0') ? 'padded' : 'whole';
    }
    if (/^\d{4}-\d\d-\d\d[T ]\d\d:/.test(text)) return 'time';
    if (this.noteNumber(text, line)) return 'fraction';
    if (isMissing(text)) return 'missing';
    if (isBoolean(text)) return 'boolean';
    if (isOnOrOff(text)) return 'onOrOff';
    if (isClock(text)) return 'clock';
    const kind = this.noteDate(text, line);
    if (kind) return kind;
    // `2B` is more likely a name than a quantity.
    const number = /^\d+\p{L}+\d?$/u.test(text) ? undefined : withoutUnit(text);
    return number !== undefined && this.noteNumber(number, line) ? 'quantity' : 'text';
  }

  private noteNumber(text: string, line: number): boolean {
    const fitting = fittingMarks(text);
    if (fitting === '.,') {
      const mark = /[.,]/.exec(text)?.[0];
      if (mark && !this.unclearNumbers.has(mark)) this.unclearNumbers.set(mark, { text: detach(text), line });
    } else if (!this.marks.includes(fitting)) {
      this.marks = this.marks === '' ? fitting : '.,';
    }
    return fitting !== '';
  }

  private noteDate(text: string, line: number): Kind | undefined {
    const written = parseWrittenTime(text);
    if (!written) return undefined;
    const { dmy, mdy, ymd } = written.days;
    for (const order of dateOrders) {
      if (written.days[order] === undefined && !this.ruledOut.has(order)) this.ruledOut.set(order, { text, line });
    }
    const any = dmy ?? mdy;
    if (any !== undefined && ((mdy ?? any) !== any || (ymd ?? any) !== any)) this.unclearDate ??= { text, line };
    return written.seconds === undefined ? 'date' : 'time';
  }
}
