import { reasons } from '../catalog/rules';
import type { BulkOutcome, BulkRejection } from '../telemetry';

const REJECTIONS_LISTED = 1000;
const OPEN = 0;
const UNCHANGED = 1;
const SUPERSEDED = 2;
const FIRST_REASON = 3;

/** What becomes of each row of a bulk load. The first verdict on a row stands, and a row that stays open is stored. */
export class Verdicts {
  openCount: number;
  /** The open rows that replace a stored record, each with that record's version. */
  readonly replacing = new Map<number, bigint>();
  private unchanged = 0;
  private superseded = 0;
  private readonly codes: Int32Array;
  private readonly codeOf = new Map<string, number>();
  private readonly earlierRows = new Map<number, number>();

  constructor(private readonly lines: Float64Array) {
    this.openCount = lines.length;
    this.codes = new Int32Array(lines.length);
  }

  isOpen(row: number): boolean {
    return this.codes[row] === OPEN;
  }

  /** The table has this row already. */
  skip(row: number): void {
    if (this.close(row, UNCHANGED)) this.unchanged++;
  }

  /** A later row has its key and another value. */
  supersede(row: number): void {
    if (this.close(row, SUPERSEDED)) this.superseded++;
  }

  replace(row: number, version: bigint): void {
    if (this.isOpen(row)) this.replacing.set(row, version);
  }

  reject(row: number, reason: string): void {
    if (!this.isOpen(row)) return;
    if (!this.codeOf.has(reason)) this.codeOf.set(reason, FIRST_REASON + this.codeOf.size);
    this.close(row, this.codeOf.get(reason)!);
  }

  /** An earlier row has its key and another value. */
  rejectRepeat(row: number, earlierRow: number): void {
    if (this.isOpen(row)) this.earlierRows.set(row, earlierRow);
    this.reject(row, reasons.sameVersion);
  }

  outcome(): Required<BulkOutcome> {
    const { codes, lines, unchanged } = this;
    const stored = this.openCount - this.replacing.size;
    const replaced = this.replacing.size + this.superseded;
    const rejectedCount = codes.length - stored - replaced - unchanged;
    const reasonsByCode = [...this.codeOf.keys()];
    const rejected: BulkRejection[] = [];
    for (let row = 0; rejected.length < Math.min(rejectedCount, REJECTIONS_LISTED); row++) {
      if (codes[row]! < FIRST_REASON) continue;
      const earlierRow = this.earlierRows.get(row);
      const earlierLine = earlierRow === undefined ? undefined : lines[earlierRow];
      rejected.push({ line: lines[row]!, reason: reasonsByCode[codes[row]! - FIRST_REASON]!, earlierLine });
    }
    return { stored, replaced, unchanged, rejectedCount, rejected };
  }

  private close(row: number, code: number): boolean {
    if (!this.isOpen(row)) return false;
    this.codes[row] = code;
    this.openCount--;
    return true;
  }
}
