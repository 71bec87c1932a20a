import { meansNoNumber, meansNoValue } from '../../series/no-value';
import { isBoolean, isOnOrOff } from '../cells/booleans';
import { isLoggedClock, parseLoggedTime } from '../cells/logger-times';
import { fittingMarks, isMissing, splitQuantity, type DecimalMarks } from '../cells/numbers';
import { detach } from '../readers/source';
import { DateEvidence, type Example } from './date-order';

/**
 * `padded` is `007`, `fraction` is `1.5` or `1e3`, `quantity` is `21.5 °C`, and `missing` is `N/A`.
 * `noValue` is `I/O Timeout`, and `noNumber` is `offline`, which among other text is a state.
 */
type Kind =
  | 'whole'
  | 'padded'
  | 'fraction'
  | 'quantity'
  | 'boolean'
  | 'onOrOff'
  | 'time'
  | 'date'
  | 'clock'
  | 'text'
  | 'missing'
  | 'noValue'
  | 'noNumber';

const ISO_START = /^\d{4}-\d\d-\d\d[T ]\d\d:/;

/** So many values are kept to find a repeat. Later cells are sampled, since a file that starts over repeats many. */
const MOST_COMPARED = 20_000;
const SAMPLE_EVERY = 17;
/** More than the qualities or units of any file. */
const FEW_VALUES = 64;

const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;
const CAPITAL_A = 0x41;

/** Once the latest streak of text outnumbers all other cells by this many, a cell that starts with a letter is text too. */
const SURE_TEXT_LEAD = 1000;

const isDigit = (code: number): boolean => code >= ZERO && code <= NINE;

function endOfDigits(text: string, start: number): number {
  let at = start;
  while (at < text.length && isDigit(text.charCodeAt(at))) at++;
  return at;
}

/** What the cells of one column, or the values of one measure, look like. */
export class ColumnProfile {
  filled = 0;
  first?: Example;
  lastText = '';
  /** The decimal marks of the numbers that can be read in one way only. */
  marks: DecimalMarks = '';
  /** For each mark, a number such as `1.234`, in which it may also group thousands. */
  readonly unclearNumbers = new Map<string, Example>();
  /** Whether a whole number is past what a double holds exactly. */
  hasLongInteger = false;
  /** Whether no number has a fraction other than `.0`, which pandas writes in a column of integers with gaps. */
  isWhole = true;
  readonly dates = new DateEvidence();
  /** Whether each cell is one more than the last. */
  isSequence = true;
  /** The length of its longest cell. */
  longest = 0;
  /** The units in its cells, up to the second. */
  readonly units: string[] = [];
  private readonly firstValues = new Set<string>();
  private readonly counts = new Map<Kind, number>();
  /** How many cells in a row, up to the last, are of its kind. They are not in `counts` yet. */
  private streak = 0;
  private distinctValues?: Set<string>;
  private lastKind: Kind = 'text';

  constructor({ watchRepeats = false } = {}) {
    if (watchRepeats) this.distinctValues = new Set();
  }

  get neverRepeats(): boolean {
    return this.distinctValues !== undefined;
  }

  /** The first few different cells. */
  get fewValues(): string[] {
    return [...this.firstValues];
  }

  /** Whether a cell holds anything but a word for no value. */
  get hasValue(): boolean {
    return this.filled > this.count('missing', 'noValue');
  }

  count(...kinds: Kind[]): number {
    const counted = kinds.reduce((sum, kind) => sum + (this.counts.get(kind) ?? 0), 0);
    return kinds.includes(this.lastKind) ? counted + this.streak : counted;
  }

  /** Whether at least half of the cells that hold a value are of these kinds. */
  mostly(...kinds: Kind[]): boolean {
    const count = this.count(...kinds);
    const states = this.count('text') > 0 ? 0 : this.count('noNumber');
    return count > 0 && count * 2 >= this.filled - this.count('missing', 'noValue') - states;
  }

  add(text: string, line: number): void {
    if (text === '') return;
    if (this.isSequence && this.filled > 0) this.isSequence = Number(text) === Number(this.lastText) + 1;
    if (this.distinctValues && (this.filled < MOST_COMPARED || this.filled % SAMPLE_EVERY === 0)) {
      if (this.distinctValues.has(text)) this.distinctValues = undefined;
      else if (this.filled < MOST_COMPARED) this.distinctValues.add(text);
    }
    if (this.firstValues.size < FEW_VALUES && text !== this.lastText && !this.firstValues.has(text)) {
      this.firstValues.add(detach(text));
    }
    if (text.length > this.longest) this.longest = text.length;
    const kind = this.classify(text, line);
    if (kind !== this.lastKind) {
      this.counts.set(this.lastKind, (this.counts.get(this.lastKind) ?? 0) + this.streak);
      this.lastKind = kind;
      this.streak = 0;
    }
    if (this.isWhole && (kind === 'fraction' || kind === 'quantity')) this.isWhole = /^-?\d+[.,]00?$/.test(text);
    if (kind !== 'missing') this.first ??= { text: detach(text), line };
    this.lastText = text;
    this.streak++;
    this.filled++;
  }

  private classify(text: string, line: number): Kind {
    const { lastKind, marks } = this;
    // The cheap tests for more of the same come first.
    const isTextColumn = lastKind === 'text' && this.streak > this.filled - this.streak + SURE_TEXT_LEAD;
    if (isTextColumn && text.charCodeAt(0) >= CAPITAL_A) return 'text';
    if (lastKind === 'time' && ISO_START.test(text)) return 'time';
    const { length } = text;
    const start = length > 1 && text.charCodeAt(0) === MINUS ? 1 : 0;
    const end = endOfDigits(text, start);
    if (end === length) {
      // A double holds any 15 digits, and a BIGINT at most 19 and a sign.
      this.hasLongInteger ||= length > 15 && length <= 20 && !Number.isSafeInteger(Number(text));
      return length > 1 && text.charCodeAt(0) === ZERO ? 'padded' : 'whole';
    }
    const hasKnownMark = end > start && marks.length === 1 && text.charCodeAt(end) === marks.charCodeAt(0);
    if (hasKnownMark && endOfDigits(text, end + 1) === length) return 'fraction';
    if (text === this.lastText) return lastKind;
    if (ISO_START.test(text)) return 'time';
    if (this.noteNumber(text, line)) return 'fraction';
    if (isMissing(text)) return 'missing';
    if (meansNoNumber(text)) return meansNoValue(text) ? 'noValue' : 'noNumber';
    if (isBoolean(text)) return 'boolean';
    if (isOnOrOff(text)) return 'onOrOff';
    if (isLoggedClock(text)) return 'clock';
    const kind = this.noteDate(text, line);
    if (kind) return kind;
    // `2B` is more likely a name than a quantity.
    const quantity = /^\d+\p{L}+\d?$/u.test(text) ? undefined : splitQuantity(text);
    if (!quantity || !this.noteNumber(quantity.number, line)) return 'text';
    if (this.units.length < 2 && !this.units.includes(quantity.unit)) this.units.push(detach(quantity.unit));
    return 'quantity';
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
    const written = parseLoggedTime(text);
    if (!written) return undefined;
    this.dates.add(written, text, line);
    return written.seconds === undefined ? 'date' : 'time';
  }
}
