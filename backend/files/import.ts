import pLimit from 'p-limit';
import { Counter } from 'prom-client';
import type { ImportReport, Progress } from '../contract/imports';
import type { Runtime } from '../contract/runtime';
import type { BulkOutcome, Table, Telemetry } from '../store/telemetry';
import type { SeriesUnits } from '../store/units';
import { TimeZone } from '../contract/clock-zone';
import type { Batch } from './loading/batch';
import { GridReader } from './loading/grid-reader';
import { loadRows } from './loading/load';
import { RowReader } from './loading/row-reader';
import { UnitLedger } from './loading/unit-ledger';
import { WallClock } from './loading/wall-clock';
import type { ImportOptions } from './options';
import { describePlan } from './planning/describe';
import { splitMixedColumns } from './planning/mixed-columns';
import { planImport } from './planning/plan';
import { Survey } from './planning/survey';
import { openSource } from './readers/open';
import type { FileRows } from './readers/source';
import { receiveUpload, type Upload } from './upload';

/** Each holds two batches in memory. Further imports wait once their file has arrived. */
const CONCURRENT_IMPORTS = 2;

export interface Import {
  readonly body: AsyncIterable<Buffer>;
  readonly options: ImportOptions;
  readonly signal: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/**
 * Imports telemetry files. Each is read twice: first to settle how, then to store it. So a file is either refused with
 * nothing stored, or all of its good rows are stored and the others reported.
 */
export class Importer {
  private readonly inTurn = pLimit(CONCURRENT_IMPORTS);
  private readonly bytes: Counter;
  private readonly records: Counter;

  constructor(
    private readonly telemetry: Telemetry,
    private readonly runtime: Runtime,
    readonly units: SeriesUnits,
  ) {
    const registers = [runtime.metrics];
    this.bytes = new Counter({
      name: 'twinscope_import_bytes_total',
      help: 'Bytes of imported files, decompressed.',
      registers,
    });
    this.records = new Counter({
      name: 'twinscope_import_records_total',
      help: 'Records of imported files: stored, replaced, unchanged, or refused.',
      labelNames: ['outcome'],
      registers,
    });
  }

  async import(request: Import): Promise<ImportReport> {
    return this.telemetry.withScratchFolder(async (folder) =>
      this.importUpload(await receiveUpload(request.body, folder, this.runtime.limits, request.signal), request),
    );
  }

  /** Imports a file that has arrived whole. */
  async importUpload(upload: Upload, request: Omit<Import, 'body'>): Promise<ImportReport> {
    const { database, table, dryRun, timezone } = request.options;
    const zone = timezone === undefined ? undefined : new TimeZone(timezone);
    const report = await this.inTurn(() => this.read(upload, zone, request));
    if (dryRun) return report;
    const { stored, replaced = 0, unchanged, refusedCount: refused } = report;
    const outcomes = { stored, replaced, unchanged, refused };
    for (const [outcome, count] of Object.entries(outcomes)) this.records.inc({ outcome }, count);
    this.bytes.inc(upload.bytes);
    this.runtime.log.info({ database, table, bytes: upload.bytes, rows: report.rows, ...outcomes }, 'imported a file');
    return report;
  }

  private async read(
    upload: Upload,
    givenZone: TimeZone | undefined,
    { options, signal, onProgress }: Omit<Import, 'body'>,
  ): Promise<ImportReport> {
    const source = await openSource(upload, options, this.runtime.limits);
    async function* chunks(stage: Progress['stage']): AsyncIterable<FileRows> {
      for await (const chunk of source.read()) {
        signal.throwIfAborted();
        yield chunk;
        onProgress?.({ stage, done: chunk.done });
      }
    }

    const name = options.database === undefined ? undefined : { database: options.database, table: options.table };
    const findTable = (): Table | undefined => name && this.telemetry.findTable(name);
    const survey = new Survey(source, options, findTable());
    for await (const chunk of chunks('checking')) survey.addChunk(chunk);
    const { format, notices } = source.describe();
    const outline = { format, counts: source.counts, rows: survey.rows };
    const { overwrite } = options;
    const target = options.dryRun ? undefined : name;
    if (survey.rows === 0) {
      if (target) await this.telemetry.ensureTable(target);
      const nothing = {
        records: 0,
        gaps: 0,
        stored: 0,
        unchanged: 0,
        refusedCount: 0,
        refused: [],
        columns: [],
        measures: [],
      };
      return {
        ...outline,
        ...nothing,
        ...(overwrite && { replaced: 0 }),
        notices: [...notices, 'the file has no rows'],
      };
    }

    const table = findTable();
    const plan = await splitMixedColumns(planImport(survey, source, options, table), survey, table, () =>
      chunks('checking'),
    );
    const clock = new WallClock(plan.zone === undefined ? givenZone : new TimeZone(plan.zone), options.repeatedHour);
    const units = new UnitLedger(this.units, table);
    const reader = new RowReader(plan, options, clock, units);
    const store =
      target &&
      (async (batch: Batch, moreFollow: boolean): Promise<BulkOutcome> => {
        await this.telemetry.ensureTable(target);
        // Units go first, so that discovery never sees a series without its unit.
        await units.save(target);
        return this.telemetry.withSession(
          (session) => session.load(target, batch.rows(), { typing: 'lenient', overwrite, moreFollow }),
          signal,
        );
      });
    const { replaced, ...totals } = await loadRows(
      chunks('importing'),
      source.counts,
      { reader, gridReader: GridReader.of(plan, options, reader) },
      store,
    );
    return {
      ...outline,
      ...describePlan(plan, survey, options, (name) => units.unitOf(name)),
      ...reader.timeRange,
      ...totals,
      ...(overwrite && { replaced }),
      notices: [...notices, ...plan.notices, ...reader.notices],
    };
  }
}
