import type { BulkOutcome } from '../telemetry';

const REJECTIONS_LISTED = 1000;
const OPEN = 0;
const UNCHANGED = 1;

/** What becomes of each row of a bulk load. The first verdict on a row stands, and a row that stays open is stored. */
export class Verdicts {
  openCount: number;
  private unchanged = 0;
  private readonly codes: Int32Array;
  private readonly codeOf = new Map<string, number>();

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

  reject(row: number, reason: string): void {
    if (!this.isOpen(row)) return;
    if (!this.codeOf.has(reason)) this.codeOf.set(reason, UNCHANGED + 1 + this.codeOf.size);
    this.close(row, this.codeOf.get(reason)!);
  }

  outcome(): BulkOutcome {
    const { codes, lines, openCount: stored, unchanged } = this;
    const rejectedCount = codes.length - stored - unchanged;
    const reasons = [...this.codeOf.keys()];
    const rejected = [];
    for (let row = 0; rejected.length < Math.min(rejectedCount, REJECTIONS_LISTED); row++) {
      if (codes[row]! > UNCHANGED) rejected.push({ line: lines[row]!, reason: reasons[codes[row]! - UNCHANGED - 1]! });
    }
    return { stored, unchanged, rejectedCount, rejected };
  }

  private close(row: number, code: number): boolean {
    if (!this.isOpen(row)) return false;
    this.codes[row] = code;
    this.openCount--;
    return true;
  }
}
