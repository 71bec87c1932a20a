import type { Frame } from '../contract/frame';
import { frameToJson } from '../contract/frame-json';
import { stringifyJson, type Json } from '../contract/json';
import type { QueryResult } from '../contract/query';
import { holdResultBytes } from '../contract/result-memory';

/** Text leaves the heap in parts of about this many characters, so that no result is there whole a second time. */
const PART_LENGTH = 256 * 1024;
const VALUES_PER_SLICE = 4096;

/** A query's result as JSON. */
export interface WrittenResult {
  readonly parts: readonly Buffer[];
  readonly bytes: number;
}

function areEqual(a: readonly Json[], b: readonly Json[]): boolean {
  return a === b || (a.length === b.length && a.every((value, at) => value === b[at]));
}

class ResultWriter {
  private readonly parts: Buffer[] = [];
  private bytes = 0;
  private text = '';
  /** Series in buckets mostly have the same times, and spelling a time costs more than spelling most values. */
  private lastTimes = { values: [] as readonly Json[], text: '[]' };

  constructor(private readonly signal?: AbortSignal) {}

  result(outcome: Omit<QueryResult, 'frames'>, frames: readonly Frame[], refId: string): WrittenResult {
    this.write(`${JSON.stringify(outcome).slice(0, -1)},"frames":`);
    this.list(frames, (frame) => this.frame({ name: frame.name, refId, meta: frame.meta, fields: frame.fields }));
    this.write('}');
    this.endPart();
    return { parts: this.parts, bytes: this.bytes };
  }

  private frame(frame: Frame): void {
    const { schema, data } = frameToJson(frame);
    this.write(`{"schema":${stringifyJson(schema)},"data":{"values":`);
    this.list(frame.fields, ({ kind, values }) => (kind === 'time' ? this.times(values) : this.column(values)));
    if (data.entities) this.write(`,"entities":${JSON.stringify(data.entities)}`);
    if (data.nanos) {
      this.write(',"nanos":');
      this.list(data.nanos, (nanos) => (nanos ? this.column(nanos) : this.write('null')));
    }
    this.write('}}');
  }

  private times(values: readonly Json[]): void {
    if (values.length > VALUES_PER_SLICE) return this.column(values);
    if (!areEqual(values, this.lastTimes.values)) this.lastTimes = { values, text: stringifyJson(values) };
    this.write(this.lastTimes.text);
  }

  private column(values: readonly Json[]): void {
    if (values.length <= VALUES_PER_SLICE) return this.write(stringifyJson(values));
    for (let start = 0; start < values.length; start += VALUES_PER_SLICE) {
      const items = stringifyJson(values.slice(start, start + VALUES_PER_SLICE)).slice(1, -1);
      this.write((start === 0 ? '[' : ',') + items);
    }
    this.write(']');
  }

  private list<Item>(items: readonly Item[], writeItem: (item: Item) => void): void {
    this.write('[');
    items.forEach((item, at) => {
      if (at > 0) this.write(',');
      writeItem(item);
    });
    this.write(']');
  }

  private write(text: string): void {
    this.text += text;
    if (this.text.length >= PART_LENGTH) this.endPart();
  }

  private endPart(): void {
    const part = Buffer.from(this.text);
    this.text = '';
    this.parts.push(part);
    this.bytes += part.length;
    holdResultBytes(this.signal, this, this.bytes);
  }
}

/** Writes a `QueryResult`. As it grows, it counts as memory of the query that has the signal. */
export function writeResult(
  outcome: Omit<QueryResult, 'frames'>,
  frames: readonly Frame[],
  refId: string,
  signal?: AbortSignal,
): WrittenResult {
  return new ResultWriter(signal).result(outcome, frames, refId);
}
