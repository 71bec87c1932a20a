import { asTwinscopeError, type TwinscopeError } from '../../../contract/error';
import { remembered } from '../../../contract/maps';
import { Batcher } from '../../../store/batcher';
import { forEachYielding } from '../../../twin/turns';
import type { Twin } from '../../../twin/twin';
import type { Birth, StoredMetric } from '../birth';
import { placeKey } from '../series';
import { EntityDrafter } from './entities';
import { draftTypes } from './templates';

interface Newborn {
  readonly assetId: string;
  readonly birth: Birth;
  readonly onFault: (error: TwinscopeError) => void;
}

type MetricsByKey = Map<string, StoredMetric>;

/** The members of each template. A definition comes before its instances, and the first to state a unit gives it. */
function templatesOf(newborns: readonly Newborn[]): Map<string, MetricsByKey> {
  const templates = new Map<string, MetricsByKey>();
  const membersOf = (template: string): MetricsByKey => remembered(templates, template, () => new Map());
  for (const { birth } of newborns) {
    for (const template of birth.templates.keys()) membersOf(template);
    for (const metric of [...birth.templates.values(), birth.stored].flat()) {
      if (metric.template === undefined) continue;
      const members = membersOf(metric.template);
      const first = members.get(metric.measureName) ?? metric;
      members.set(metric.measureName, { ...first, unit: first.unit ?? metric.unit });
    }
  }
  return templates;
}

/** The metrics of each node and device, as their last birth has them. */
function assetsOf(newborns: readonly Newborn[]): Map<string, MetricsByKey> {
  const assets = new Map<string, MetricsByKey>();
  for (const { assetId, birth } of newborns) {
    const metrics = remembered(assets, assetId, () => new Map());
    for (const metric of birth.stored) metrics.set(placeKey(metric), metric);
  }
  return assets;
}

/** Puts births into the twin. Those that come together, as after a restart, share a write. */
export class Modeller {
  private readonly batcher = new Batcher<Newborn>((newborns) => this.writeOrReport(newborns));
  private written = Promise.resolve();

  constructor(
    private readonly twin: Twin,
    private readonly workspaceId: string,
  ) {}

  add(assetId: string, birth: Birth, onFault: Newborn['onFault']): void {
    this.written = this.batcher.add({ assetId, birth, onFault });
  }

  /** Resolves when the births so far are in the twin, or their faults are reported. */
  settled(): Promise<void> {
    return this.written;
  }

  async ensureWorkspace(): Promise<void> {
    const { twin, workspaceId } = this;
    if (twin.workspaces.has(workspaceId)) return;
    await twin.createWorkspace(workspaceId, {}).catch((error: unknown) => {
      // A request may have come first.
      if (!twin.workspaces.has(workspaceId)) throw error;
    });
  }

  private async writeOrReport(newborns: readonly Newborn[]): Promise<void> {
    try {
      await this.write(newborns);
    } catch (error) {
      if (newborns.length === 1) return newborns[0]!.onFault(asTwinscopeError(error));
      // A write is all or none, and one birth's fault must not cost the others.
      for (const newborn of newborns) await this.writeOrReport([newborn]);
    }
  }

  private async write(newborns: readonly Newborn[]): Promise<void> {
    await this.ensureWorkspace();
    await this.twin.edit(this.workspaceId, (draft) => draftTypes(draft, templatesOf(newborns)));
    await this.twin.edit(this.workspaceId, async (draft) => {
      const drafter = new EntityDrafter(draft);
      await forEachYielding(assetsOf(newborns), ([assetId, metrics]) => drafter.add(assetId, metrics.values()));
      drafter.finish();
    });
  }
}
