// measurement[,tag=value...] field=value[,field=value...] [timestamp]

import { quotas, quoted } from '../../store/catalog/rules';
import type { Dimension, Scalar, TelemetryRecord } from '../../store/record';
import { haveSameBytes, wordsOf } from './byte-cache';
import type { LineNames } from './names';
import {
  BadLine,
  COMMA,
  endOfBadLine,
  endOfName,
  endOfText,
  endsValue,
  EQUALS,
  HASH,
  isSpacing,
  NEWLINE,
  QUOTE,
  skipSpacing,
  skipWords,
  SPACE,
} from './syntax';
import type { Timestamps } from './timestamps';
import { bareValue, textValue } from './values';

/** What is wrong with the line that starts at a byte of the body. */
export interface LineFault {
  readonly offset: number;
  readonly reason: string;
}

/** What consecutive lines hold. A line that has a fault gives no record. */
export interface ParsedLines {
  /** One for each field. */
  readonly records: readonly TelemetryRecord[];
  /** Where the line of each record starts. */
  readonly offsets: readonly number[];
  readonly faults: readonly LineFault[];
}

/** A line's timestamp comes after its fields. */
type OpenRecord = Omit<TelemetryRecord, 'time'> & { time: bigint };

const noFields = new BadLine('the line has no fields; a space must come between them and the measurement or the tags');

/** Reads a body of line protocol from its start to its end, a part at a time. */
export class LineParser {
  private at = 0;
  private readonly view: DataView;
  /** The last timestamp that was read, and its place up to the end of its line. */
  private readonly lastTime: { start: number; length: number; time: bigint | BadLine } = {
    start: 0,
    length: 0,
    time: 0n,
  };

  constructor(
    private readonly bytes: Buffer,
    private readonly names: LineNames,
    private readonly timestamps: Timestamps,
  ) {
    this.view = wordsOf(bytes);
    const hasByteOrderMark = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf;
    if (hasByteOrderMark) this.at = 3;
    this.skipToLine();
  }

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  /** Reads whole lines, until they have given `count` records and faults or the body ends. */
  read(count: number): ParsedLines {
    const records: OpenRecord[] = [];
    const offsets: number[] = [];
    const faults: LineFault[] = [];
    while (!this.isDone && records.length + faults.length < count) {
      const offset = this.at;
      const fault = this.readLine(records);
      if (fault) {
        records.length = offsets.length;
        faults.push({ offset, reason: fault.reason });
        this.at = endOfBadLine(this.bytes, offset);
      }
      while (offsets.length < records.length) offsets.push(offset);
      this.skipToLine();
    }
    return { records, offsets, faults };
  }

  /** Passes over empty lines and comments. */
  private skipToLine(): void {
    const { bytes } = this;
    let isComment = false;
    let { at } = this;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte === NEWLINE) isComment = false;
      else if (byte === HASH) isComment = true;
      else if (!isComment && !isSpacing(byte)) break;
    }
    this.at = at;
  }

  private isAtLineEnd(): boolean {
    return this.isDone || this.bytes[this.at] === NEWLINE;
  }

  private readLine(records: OpenRecord[]): BadLine | undefined {
    const { bytes } = this;
    const tagsEnd = endOfName(bytes, skipWords(this.view, bytes.length, this.at), SPACE);
    const start = this.at;
    this.at = skipSpacing(bytes, tagsEnd);
    if (this.isAtLineEnd()) return noFields;
    const dimensions = this.names.dimensions(this.view, start, tagsEnd);
    if (dimensions instanceof BadLine) return dimensions;

    const first = records.length;
    const time = this.readFields(dimensions, records) ?? this.readTime();
    if (typeof time !== 'bigint') return time;
    for (let at = first; at < records.length; at++) records[at]!.time = time;
    return undefined;
  }

  private readFields(dimensions: readonly Dimension[], records: OpenRecord[]): BadLine | undefined {
    const { bytes } = this;
    for (let count = 0; count < quotas.measures; count++) {
      const nameEnd = endOfName(bytes, this.at, EQUALS);
      const measureName = this.names.fieldName(this.view, this.at, nameEnd);
      if (typeof measureName !== 'string') return measureName;
      if (bytes[nameEnd] !== EQUALS)
        return new BadLine(`expected a field as name=value, but found ${quoted(measureName)}`);
      this.at = nameEnd + 1;
      const measure = bytes[this.at] === QUOTE ? this.readText() : this.readBareValue();
      if (measure instanceof BadLine) return new BadLine(`the field ${quoted(measureName)} ${measure.reason}`);
      records.push({ dimensions, measureName, time: 0n, measure });
      if (this.isDone || bytes[this.at] !== COMMA) return undefined;
      this.at++;
    }
    return new BadLine(`a line may have at most ${quotas.measures} fields`);
  }

  private readText(): Scalar | BadLine {
    const { bytes, at: start } = this;
    const end = endOfText(bytes, start);
    if (end === undefined)
      return new BadLine('has a text with no closing quote, or with a quote in it that has no backslash');
    this.at = end;
    return this.names.state(this.view, start, end) ?? textValue(bytes, start, end);
  }

  private readBareValue(): Scalar | BadLine {
    const { bytes, at: start } = this;
    let end = start;
    while (end < bytes.length && !endsValue(bytes[end])) end++;
    this.at = end;
    return bareValue(bytes, start, end);
  }

  private readTime(): bigint | BadLine {
    const { bytes } = this;
    const start = (this.at = skipSpacing(bytes, this.at));
    if (this.isAtLineEnd()) return this.timestamps.arrival;
    const { lastTime } = this;
    if (this.repeatsLastTime(start)) {
      this.at = start + lastTime.length;
      return lastTime.time;
    }
    let lineEnd = skipWords(this.view, bytes.length, start);
    while (lineEnd < bytes.length && bytes[lineEnd] !== NEWLINE) lineEnd++;
    this.at = lineEnd;
    let end = lineEnd;
    while (isSpacing(bytes[end - 1])) end--;
    lastTime.start = start;
    lastTime.length = lineEnd - start;
    lastTime.time = this.timestamps.read(bytes, start, end);
    return lastTime.time;
  }

  /** Neighbouring lines mostly share their time, and comparing is faster than reading. */
  private repeatsLastTime(start: number): boolean {
    const { bytes, view, lastTime } = this;
    const end = start + lastTime.length;
    return (
      end < bytes.length && bytes[end] === NEWLINE && haveSameBytes(view, lastTime.start, view, start, lastTime.length)
    );
  }
}
