import type { Catalog } from './catalog/catalog';
import type { TableDefinition } from './definitions';
import type { StoreContext } from './context';
import { Patrol } from './repair/patrol';
import type { StoredTable } from './table';

const TICK_MS = 5000;
const LONGEST_BUFFERED_MS = 15 * 60_000;
const EXPIRE_EVERY_MS = 3_600_000;
/** A smaller buffer is not worth a file just because writes have paused or the server stops. */
const WORTH_SEALING_BYTES = 256 * 1024;
/** All buffers together may be this many times what one may be. */
const SHARED_BUFFERS = 2;

interface LastSeen {
  readonly bytes: number;
  readonly definition: TableDefinition;
  readonly expiredAt: number;
}

/** The store's background work: it seals buffers that writes have not filled, expires records and retries failures. */
export class Upkeep {
  private readonly seen = new WeakMap<StoredTable, LastSeen>();
  private readonly timer = setInterval(() => this.tick(), TICK_MS).unref();
  private readonly busy = new Map<StoredTable, Promise<unknown>>();
  private readonly patrol: Patrol;

  constructor(
    private readonly catalog: Catalog,
    private readonly context: StoreContext,
  ) {
    this.patrol = new Patrol(catalog, context);
    this.tick();
  }

  async compactAll(): Promise<void> {
    for (const table of this.catalog.tablesById.values()) {
      await table.inTurn(() => table.compactor.drain());
      await table.compactor.expire(table.snapshotDespiteDamage().keptFromMs);
      await table.compactor.merge();
    }
    await this.context.files.settle();
    await this.context.checkpoint();
  }

  /** Waits for the work under way. Sealing large buffers now spares the next start their journals. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.patrol.stop();
    await Promise.all(this.busy.values());
    for (const table of this.catalog.tablesById.values()) {
      await table.inTurn(async () => {
        if (table.active.bytes >= WORTH_SEALING_BYTES) {
          await table.compactor
            .drain()
            .catch((err: unknown) => this.context.log.warn({ err }, 'records stay in the journal'));
        }
        await table.compactor.whileIdle(() => undefined);
      });
    }
    await this.context.files.settle();
  }

  private tick(): void {
    const tables = [...this.catalog.tablesById.values()];
    const buffered = tables.reduce((sum, { active }) => sum + active.bytes, 0);
    const isCrowded = buffered > SHARED_BUFFERS * this.context.limits.storeBufferBytes;
    for (const table of tables.filter((table) => !this.busy.has(table))) {
      const work = this.tend(table, isCrowded && table.active.bytes >= buffered / tables.length);
      table.compactor.inBackground(work);
      this.busy.set(
        table,
        Promise.allSettled([work]).then(() => this.busy.delete(table)),
      );
    }
  }

  private async tend(table: StoredTable, mustSeal: boolean): Promise<void> {
    const { compactor, definition } = table;
    const { bytes, filledSince = Infinity } = table.active;
    const now = Date.now();
    const seen = this.seen.get(table);
    let expiredAt = seen?.definition === definition ? seen.expiredAt : 0;
    // Expiry comes first, since on a full disk it is what makes room.
    if (definition.retention && now - expiredAt >= EXPIRE_EVERY_MS) {
      await compactor.expire(table.snapshotDespiteDamage().keptFromMs);
      expiredAt = now;
    }
    this.seen.set(table, { bytes, definition, expiredAt });

    const hasPaused = bytes === seen?.bytes && bytes >= WORTH_SEALING_BYTES;
    if (mustSeal || hasPaused || now - filledSince >= LONGEST_BUFFERED_MS) await table.inTurn(() => table.freeze());
    await compactor.seal();
    compactor.mergeInBackground();
  }
}
