import { setImmediate } from 'node:timers/promises';
import { Counter } from 'prom-client';
import { TwinscopeError } from '../../contract/error';
import { limitError } from '../../contract/limits';
import { remembered } from '../../contract/maps';
import type { Runtime } from '../../contract/runtime';
import { formatIsoTime } from '../../contract/time';
import { quoted } from '../../store/catalog/rules';
import type { Rejection, TableName, WriteOptions } from '../../store/record';
import type { Telemetry } from '../../store/telemetry';
import { LineNames } from './names';
import { Pacer } from './pacer';
import { LineParser, type LineFault, type ParsedLines } from './parser';
import { Refusals } from './refusals';
import { ArrivalClock, Timestamps, type Precision } from './timestamps';

/** A long body is read and stored in parts of this many fields, which bounds its memory and lets other work in. */
const FIELDS_AT_ONCE = 5000;

/** InfluxDB's rules. */
const WRITE_OPTIONS: WriteOptions = { typing: 'perMeasurement', overwrite: true, allowsEmptyText: true };

export interface LineWrite {
  readonly database: string;
  readonly body: Buffer;
  readonly precision: Precision;
  /** Nothing is stored if any line has a fault. */
  readonly isAllOrNothing?: boolean;
}

function tableOf(database: string): TableName {
  return { database, table: 'Telemetry' };
}

function faultOf({ records, offsets }: ParsedLines, { index, reason }: Rejection): LineFault {
  const { measureName, time } = records[index]!;
  return { offset: offsets[index]!, reason: `the field ${quoted(measureName)} at ${formatIsoTime(time)}: ${reason}` };
}

/** Stores bodies of line protocol. */
export class LineWriter {
  private readonly names = new LineNames();
  private readonly clock = new ArrivalClock();
  /** By database, so that a table that is busy holds up no other. */
  private readonly pacers = new Map<string, Pacer>();
  private readonly refusedLines: Counter;

  constructor(
    private readonly telemetry: Telemetry,
    private readonly runtime: Runtime,
  ) {
    this.refusedLines = new Counter({
      name: 'twinscope_line_protocol_refused_lines_total',
      help: 'Lines of line protocol of which some or all was not stored.',
      registers: [runtime.metrics],
    });
  }

  /** Creates the database and its table, where they are missing. */
  async ensure(database: string): Promise<void> {
    try {
      await this.telemetry.ensureTable(tableOf(database));
    } catch (error) {
      // A sender takes a limit to mean that a smaller body would pass.
      if (!(error instanceof TwinscopeError) || error.kind !== 'limit') throw error;
      throw new TwinscopeError('invalid', `the database ${quoted(database)} cannot be created: ${error.reason}`);
    }
  }

  /** Resolves when all that it does not refuse is on disk. If it throws, some lines may be stored all the same. */
  async write({ database, body, precision, isAllOrNothing }: LineWrite): Promise<Refusals> {
    await this.ensure(database);
    const parser = new LineParser(body, this.names, new Timestamps(precision, this.clock.now()));
    const refusals = new Refusals(body);
    if (isAllOrNothing) refusals.add(await this.storeAllOrNothing(database, parser));
    const pacer = remembered(this.pacers, database, () => new Pacer());
    const read = (): ParsedLines => parser.read(FIELDS_AT_ONCE);
    const store = (lines: ParsedLines): Promise<readonly LineFault[]> => this.store(database, lines, WRITE_OPTIONS);
    // A part is read while the one before it waits for the disk, or another body's later times would come between them.
    let previous: Promise<readonly LineFault[]> | undefined;
    while (!parser.isDone) {
      const { stored } = await pacer.begin(previous !== undefined, read, store);
      if (previous) refusals.add(await previous);
      previous = stored;
    }
    if (previous) refusals.add(await previous);
    if (refusals.count > 0) this.refusedLines.inc(refusals.count);
    return refusals;
  }

  private async storeAllOrNothing(database: string, parser: LineParser): Promise<readonly LineFault[]> {
    const { limits } = this.runtime;
    const lines = parser.read(limits.allOrNothingFields + 1);
    if (lines.records.length + lines.faults.length > limits.allOrNothingFields) {
      throw limitError(limits, 'allOrNothingFields', 'a write that must be stored whole has too many fields');
    }
    return lines.faults.length > 0
      ? lines.faults
      : this.store(database, lines, { ...WRITE_OPTIONS, isAllOrNothing: true });
  }

  private async store(database: string, lines: ParsedLines, options: WriteOptions): Promise<readonly LineFault[]> {
    if (lines.records.length === 0) return setImmediate(lines.faults);
    const { rejected } = await this.telemetry.write(tableOf(database), lines.records, options);
    return [...lines.faults, ...rejected.map((rejection) => faultOf(lines, rejection))];
  }
}
