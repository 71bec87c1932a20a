import { Char } from '../cells/char';
import { meansNoNumber, meansNoValue } from '../../series/no-value';
import { isBoolean, isOnOrOff } from '../cells/booleans';
import { endOfDigitBytes, isoDateInBytes } from '../cells/cell-bytes';
import { isLoggedClock, parseLoggedTime } from '../cells/logger-times';
import { EXACT_DIGITS, fittingMarks, isMissing, splitQuantity, type DecimalMarks } from '../cells/numbers';
import type { Grid } from '../readers/grid';
import { detach } from '../readers/source';
import { DateEvidence, type Example } from './date-order';

/**
 * `padded` is `007`, `fraction` is `1.5` or `1e3`, `quantity` is `21.5 °C`, and `missing` is `N/A`.
 * `noValue` is `I/O Timeout`, and `noNumber` is `offline`. Among other text, both count as text.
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

/** Once the latest streak of text outnumbers all other cells by this many, a cell that starts with a letter is text too. */
const SURE_TEXT_LEAD = 1000;

const isDigit = (code: Char): boolean => code >= Char.Zero && code <= Char.Nine;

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
  /** How many more of those are kept. */
  private valuesWanted: number;
  private readonly counts = new Map<Kind, number>();
  /** How many cells in a row, up to the last, are of its kind. They are not in `counts` yet. */
  private streak = 0;
  private distinctValues?: Set<string>;
  private lastKind: Kind = 'text';

  /** Only the profile of a whole column looks at which cells differ. */
  constructor({ watchRepeats = false } = {}) {
    if (watchRepeats) this.distinctValues = new Set();
    this.valuesWanted = watchRepeats ? FEW_VALUES : 0;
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
    const gaps = this.count('text') > 0 ? 0 : this.count('noValue', 'noNumber');
    return count > 0 && count * 2 >= this.filled - this.count('missing') - gaps;
  }

  add(text: string, line: number): void {
    if (text === '') return;
    if (this.isSequence && this.filled > 0) this.isSequence = Number(text) === Number(this.lastText) + 1;
    if (this.distinctValues && this.comparesNext) {
      if (this.distinctValues.has(text)) this.distinctValues = undefined;
      else if (this.filled < MOST_COMPARED) this.distinctValues.add(text);
    }
    if (this.valuesWanted > 0 && text !== this.lastText && !this.firstValues.has(text)) {
      this.firstValues.add(detach(text));
      this.valuesWanted--;
    }
    const kind = this.classify(text, line);
    if (this.isWhole && (kind === 'fraction' || kind === 'quantity')) this.isWhole = /^-?\d+[.,]00?$/.test(text);
    if (kind !== 'missing') this.first ??= { text: detach(text), line };
    this.lastText = text;
    this.countCell(kind, text.length);
  }

  /** Does what `add` does for each cell of a column. */
  addColumn(grid: Grid, at: number): void {
    const { bytes, bounds, width, height } = grid;
    let lastCell = -1;
    for (let row = 0, cell = at; row < height; row++, cell += width) {
      const start = bounds[2 * cell]!;
      const end = bounds[2 * cell + 1]!;
      if (start === end) continue;
      let kind: Kind | undefined;
      if (this.isSettled) {
        if (this.valuesWanted === 0) kind = this.kindOfBytes(bytes, start, end);
        if (!kind && grid.repeats(cell) && grid.isUnpadded(cell)) kind = this.lastKind;
      }
      if (kind) {
        this.countCell(kind, end - start);
        lastCell = cell;
        continue;
      }
      if (lastCell >= 0) this.lastText = grid.cell(lastCell);
      lastCell = -1;
      this.add(grid.cell(cell), grid.firstLine + row);
    }
    if (lastCell >= 0) this.lastText = grid.cell(lastCell);
  }

  /** Does what `add` does for a value of a measure, whose last text is of no use. */
  addCell(grid: Grid, cell: number, line: number): void {
    const start = grid.bounds[2 * cell]!;
    const end = grid.bounds[2 * cell + 1]!;
    const kind = this.isSettled ? this.kindOfBytes(grid.bytes, start, end) : undefined;
    if (!kind) return this.add(grid.cell(cell), line);
    this.countCell(kind, end - start);
    this.lastText = '';
  }

  /** Whether the next cell is needed neither as an example, nor to compare with others. */
  private get isSettled(): boolean {
    return this.first !== undefined && !this.isSequence && !(this.distinctValues !== undefined && this.comparesNext);
  }

  private get comparesNext(): boolean {
    return this.filled < MOST_COMPARED || this.filled % SAMPLE_EVERY === 0;
  }

  private get isTextColumn(): boolean {
    return this.lastKind === 'text' && this.streak > this.filled - this.streak + SURE_TEXT_LEAD;
  }

  private countCell(kind: Kind, length: number): void {
    if (kind !== this.lastKind) {
      this.counts.set(this.lastKind, (this.counts.get(this.lastKind) ?? 0) + this.streak);
      this.lastKind = kind;
      this.streak = 0;
    }
    if (length > this.longest) this.longest = length;
    this.streak++;
    this.filled++;
  }

  /** What the cheap tests of `classify` give, for a cell that tells nothing new but its kind. */
  private kindOfBytes(bytes: Uint8Array, start: number, end: number): Kind | undefined {
    const first: Char = bytes[start]!;
    const last: Char = bytes[end - 1]!;
    if (last <= Char.Space || last > Char.Tilde) return undefined;
    if (first >= Char.CapitalA) return first <= Char.Tilde && this.isTextColumn ? 'text' : undefined;
    if (this.lastKind === 'time') return isoDateInBytes(bytes, start, end) >= 0 ? 'time' : undefined;
    const digitsStart = first === Char.Minus ? start + 1 : start;
    const digitsEnd = endOfDigitBytes(bytes, digitsStart, end);
    if (digitsEnd === digitsStart) return undefined;
    if (digitsEnd === end) {
      if (end - start > EXACT_DIGITS && !this.hasLongInteger) return undefined;
      return end - start > 1 && first === Char.Zero ? 'padded' : 'whole';
    }
    const hasKnownMark = !this.isWhole && this.marks.length === 1 && bytes[digitsEnd] === this.marks.charCodeAt(0);
    return hasKnownMark && endOfDigitBytes(bytes, digitsEnd + 1, end) === end ? 'fraction' : undefined;
  }

  private classify(text: string, line: number): Kind {
    const { lastKind, marks } = this;
    const first: Char = text.charCodeAt(0);
    // The cheap tests for more of the same come first.
    if (this.isTextColumn && first >= Char.CapitalA) return 'text';
    if (lastKind === 'time' && ISO_START.test(text)) return 'time';
    const { length } = text;
    const start = length > 1 && first === Char.Minus ? 1 : 0;
    const end = endOfDigits(text, start);
    if (end === length) {
      // A double holds any 15 digits, and a BIGINT at most 19 and a sign.
      this.hasLongInteger ||= length > 15 && length <= 20 && !Number.isSafeInteger(Number(text));
      return length > 1 && first === Char.Zero ? 'padded' : 'whole';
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
