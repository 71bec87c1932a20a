import { availableParallelism } from 'node:os';
import path from 'node:path';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { messageOf, TwinscopeError } from '../contract/error';
import { limitError, type Limits } from '../contract/limits';
import { startDuckDB } from './database';
import { isFatal } from './faults';
import type { DataFolder } from './folder';

/** With less memory than this for each thread, DuckDB runs out where it could have spilled. */
const BYTES_PER_THREAD = 96 * 1024 * 1024;
const INTERRUPT_EVERY_MS = 20;

/**
 * The DuckDB that reads and writes segments and runs users' SQL. It keeps nothing durable, so no statement can harm
 * the files that do, or take their memory.
 */
export class Engine {
  private instance?: Promise<DuckDBInstance>;

  constructor(
    private readonly folder: DataFolder,
    private readonly limits: Limits,
  ) {}

  /** Runs work on a connection of its own. Any aborted signal interrupts it, and its reason is thrown. */
  async use<T>(
    work: (connection: DuckDBConnection) => Promise<T>,
    ...signals: (AbortSignal | undefined)[]
  ): Promise<T> {
    const throwIfAborted = (): void => signals.forEach((signal) => signal?.throwIfAborted());
    throwIfAborted();
    const instance = (this.instance ??= this.start());
    const connection = await (await instance).connect();
    // An interrupt is lost if it comes between two statements, so it is repeated.
    let interrupts: NodeJS.Timeout | undefined;
    const interrupt = (): void => {
      connection.interrupt();
      interrupts ??= setInterval(() => connection.interrupt(), INTERRUPT_EVERY_MS);
    };
    for (const signal of signals) signal?.addEventListener('abort', interrupt);
    try {
      throwIfAborted();
      return await work(connection);
    } catch (error) {
      throwIfAborted();
      const cause = error instanceof TwinscopeError ? error.cause : error;
      if (isFatal(cause) && this.instance === instance) await this.close();
      if (error instanceof TwinscopeError || !messageOf(error).includes('Out of Memory Error')) throw error;
      throw limitError(this.limits, 'storeMemoryBytes', 'the store needs more bytes of memory for this');
    } finally {
      for (const signal of signals) signal?.removeEventListener('abort', interrupt);
      clearInterval(interrupts);
      connection.closeSync();
    }
  }

  async close(): Promise<void> {
    const { instance } = this;
    this.instance = undefined;
    (await instance)?.closeSync();
  }

  private start(): Promise<DuckDBInstance> {
    const { segments, scratch } = this.folder;
    const memoryBytes = this.limits.storeMemoryBytes;
    const threads = Math.max(1, Math.min(availableParallelism(), Math.floor(memoryBytes / BYTES_PER_THREAD)));
    return startDuckDB(
      ':memory:',
      { folders: [segments, scratch], spillFolder: path.join(scratch, 'engine'), memoryBytes },
      // The operating system caches the files already.
      { threads: String(threads), enable_external_file_cache: 'false' },
    );
  }
}
