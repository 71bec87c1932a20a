import { remembered } from '../../contract/maps';
import type { Dimension, TelemetryRecord } from '../../store/record';
import type { Birth, StoredMetric } from './birth';
import type { MetricReading } from './readings';
import { dimensionsOfMetric, placeKey } from './series';
import { Timeline, type Occasion } from './timeline';

/** A node or a device, with its own metrics. */
export class Asset {
  /** The birth by which its data is read. Absent after a death. */
  birth?: Birth;
  /** When we received that. */
  bornAt = 0n;
  /** Of all metrics that it has had, by their place. */
  readonly timelines = new Map<string, Timeline>();
  /** What it counts towards `limits.sparkplugMetrics`. */
  size = 0;
  private born = new Map<StoredMetric, Timeline>();

  constructor(readonly assetId: string) {}

  /** Metrics that a birth no longer has keep their series and properties, and so still count. */
  sizeWith(birth: Birth): number {
    const places = new Set(birth.stored.map(placeKey));
    const former = [...this.timelines.keys()].filter((key) => !places.has(key));
    return Math.max(1, birth.count + former.length);
  }

  /** Gives the gaps of the series that this birth does not go on with. */
  bear(birth: Birth, { sentAt, receivedAt }: Occasion): TelemetryRecord[] {
    const records: TelemetryRecord[] = [];
    // Records that share their dimensions' array are looked up faster.
    const shared = new Map<string, Dimension[]>();
    this.born = new Map();
    for (const metric of birth.stored) {
      const { folder, measureName } = metric;
      const type = metric.datatype.storedAs;
      const dimensions = remembered(shared, type + folder, () => dimensionsOfMetric(this.assetId, folder, type));
      const timeline = remembered(this.timelines, placeKey(metric), () => new Timeline(dimensions, measureName));
      records.push(...timeline.moveTo(dimensions, sentAt));
      this.born.set(metric, timeline);
    }
    const continued = new Set(this.born.values());
    for (const timeline of this.timelines.values())
      if (!continued.has(timeline)) records.push(...timeline.stop(sentAt));
    this.birth = birth;
    this.bornAt = receivedAt;
    return records;
  }

  /** `isLate` is for a message that newer ones have overtaken. */
  recordsOf(readings: readonly MetricReading[], occasion: Occasion, isLate: boolean): TelemetryRecord[] {
    return readings.flatMap(({ metric, measure, time, isHistorical }) => {
      const timeline = this.born.get(metric)!;
      if (isHistorical) return timeline.past(measure, time, occasion);
      if (isLate && timeline.reaches(time)) return timeline.past(measure, time, occasion);
      return measure ? timeline.value(measure, time, occasion) : timeline.noValue(time, occasion);
    });
  }

  /** Gives the gaps of all its series. */
  die(time: bigint): TelemetryRecord[] {
    this.birth = undefined;
    this.born.clear();
    return [...this.timelines.values()].flatMap((timeline) => timeline.stop(time));
  }
}
