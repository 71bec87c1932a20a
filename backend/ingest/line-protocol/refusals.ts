import type { LineFault } from './parser';
import { NEWLINE } from './syntax';

const MOST_LISTED = 100;
const QUOTED_BYTES = 200;

export interface RefusedLine {
  /** From 1, as an editor counts: comments, empty lines and the newlines inside texts count. */
  readonly line: number;
  readonly reason: string;
  /** How the line begins. */
  readonly text: string;
}

/** The lines of one body of which some or all was not stored. */
export class Refusals {
  count = 0;
  /** The first of them, each with its first fault. */
  readonly listed: RefusedLine[] = [];
  private lastOffset = -1;
  private line = 1;
  private counted = 0;

  constructor(private readonly body: Buffer) {}

  /** Takes the faults of lines that come after all that it has, in any order. */
  add(faults: readonly LineFault[]): void {
    for (const { offset, reason } of faults.toSorted((a, b) => a.offset - b.offset)) {
      if (offset === this.lastOffset) continue;
      this.lastOffset = offset;
      if (++this.count <= MOST_LISTED)
        this.listed.push({ line: this.lineAt(offset), reason, text: this.textAt(offset) });
    }
  }

  private lineAt(offset: number): number {
    for (; this.counted < offset; this.counted++) if (this.body[this.counted] === NEWLINE) this.line++;
    return this.line;
  }

  private textAt(offset: number): string {
    return this.body.toString('utf8', offset, offset + QUOTED_BYTES).replace(/\r?\n.*/s, '');
  }
}
