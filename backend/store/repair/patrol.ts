import type { Catalog } from '../catalog/catalog';
import type { StoreContext } from '../context';

const ROUND_EVERY_MS = 5000;
/** With the above, about 280 GB a day. */
const BYTES_PER_ROUND = 16 * 1024 * 1024;
const VERIFIED_FOR_MS = 24 * 3_600_000;

/** Reads every segment after a start and then daily, slowly, so that damage shows before a query needs the part. */
export class Patrol {
  private readonly timer = setInterval(() => this.start(), ROUND_EVERY_MS).unref();
  private round?: Promise<void>;
  /** What it may still read. A large segment is paid for by the rounds after it. */
  private allowedBytes = 0;

  constructor(
    private readonly catalog: Catalog,
    private readonly context: StoreContext,
  ) {}

  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.round;
  }

  private start(): void {
    const { files, log } = this.context;
    this.round ??= files
      .reading(() => this.verifySome())
      .catch((err: unknown) => log.warn({ err }, 'cannot verify a segment'))
      .finally(() => (this.round = undefined));
  }

  private async verifySome(): Promise<void> {
    const { files } = this.context;
    const dueBefore = Date.now() - VERIFIED_FOR_MS;
    this.allowedBytes = Math.min(this.allowedBytes, 0) + BYTES_PER_ROUND;
    for (const segment of [...this.catalog.tablesById.values()].flatMap(({ segments }) => segments)) {
      if (this.allowedBytes <= 0) return;
      if (files.isVerifiedSince(segment, dueBefore)) continue;
      this.allowedBytes -= segment.bytes;
      await files.damagedAmong([segment]);
    }
  }
}
