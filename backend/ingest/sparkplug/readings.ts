import { messageOf, TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import { formatIsoTime, nanosOf, NANOS_PER_MS } from '../../contract/time';
import { FUTURE_MS } from '../../store/catalog/retention';
import { quoted } from '../../store/catalog/rules';
import type { Scalar } from '../../store/record';
import type { Birth, Declared, StoredMetric } from './birth';
import { datatypeOf, carriesValue, scalarOfMetric, type Datatype } from './datatypes';
import type { Metric, NodePayload } from './payload';
import type { Occasion } from './timeline';

/** As milliseconds these are days in 1970, and as seconds the years 2001 to 2286. */
const LOOKS_LIKE_SECONDS = { least: 10n ** 9n, most: 10n ** 10n };

/** What a message says of one stored metric. */
export interface MetricReading {
  readonly metric: StoredMetric;
  /** Absent: it has no value. */
  readonly measure?: Scalar;
  /** Epoch nanoseconds. */
  readonly time: bigint;
  readonly isHistorical: boolean;
}

/** What the members of a template instance take from it, and all metrics from their payload. */
interface Surroundings {
  readonly parent?: Declared;
  readonly timestamp?: bigint;
  readonly isHistorical: boolean;
}

function timestampFault(timestamp: bigint, receivedAt: bigint): string | undefined {
  if (timestamp >= LOOKS_LIKE_SECONDS.least && timestamp < LOOKS_LIKE_SECONDS.most) {
    return `its timestamp ${timestamp} seems to be in seconds, and Sparkplug's are in milliseconds`;
  }
  if (timestamp * NANOS_PER_MS < receivedAt + nanosOf(FUTURE_MS)) return undefined;
  return `its timestamp ${timestamp} is too far ahead of ${formatIsoTime(receivedAt)}; check the node's clock`;
}

export function occasionOf({ timestamp }: NodePayload, receivedAt: bigint, isBirth: boolean): Occasion {
  const isSound = timestamp !== undefined && !timestampFault(timestamp, receivedAt);
  return { sentAt: isSound ? timestamp * NANOS_PER_MS : receivedAt, receivedAt, isBirth };
}

/** Reads a message's metrics by their birth. One that cannot be read costs no other. */
export class MetricReadings {
  readonly all: MetricReading[] = [];
  readonly faults: string[] = [];
  /** The message has a metric or a datatype that the birth lacks, so a newer birth may have been lost. */
  contradictsBirth = false;
  /** A few bytes make a template null, and with it all its members. */
  private voidedMembers = 0;

  constructor(
    { metrics, timestamp }: NodePayload,
    private readonly birth: Birth,
    private readonly occasion: Occasion,
    private readonly limits: Limits,
  ) {
    for (const metric of metrics) this.read(metric, { timestamp, isHistorical: false });
  }

  private read(metric: Metric, around: Surroundings): void {
    const declared = this.birth.find(metric, around.parent);
    if (!declared) {
      const which =
        metric.name === undefined ? `the alias ${metric.alias ?? '(none)'}` : `the name ${quoted(metric.name)}`;
      this.faults.push(`the last birth has no metric, or several, with ${which}`);
      this.contradictsBirth = true;
      return;
    }
    if (metric.isTransient) return;
    const here = {
      parent: declared,
      timestamp: metric.timestamp ?? around.timestamp,
      isHistorical: metric.isHistorical || around.isHistorical,
    };
    // Data with no value may only change a metric's properties.
    const isEmpty = !metric.template && !carriesValue(metric.values);
    if (metric.isVoid || (isEmpty && this.occasion.isBirth)) return this.addNoValue(declared, here);
    if (isEmpty) return;
    if (declared.members && metric.template) {
      for (const member of metric.template.members) this.read(member, here);
    } else if (declared.stored ?? declared.members) {
      this.addValue(declared, metric, here);
    }
  }

  private addValue(declared: Declared, metric: Metric, here: Surroundings): void {
    const { timestamp, isHistorical } = here;
    try {
      const fault = timestamp && timestampFault(timestamp, this.occasion.receivedAt);
      if (fault) throw new TwinscopeError('invalid', fault);
      const measure = this.measureOf(metric, declared.stored?.datatype);
      this.all.push({ metric: declared.stored!, measure, time: this.timeOf(here), isHistorical });
    } catch (error) {
      this.faults.push(`${quoted(declared.path)}: ${messageOf(error)}`);
      // The value before it would otherwise seem to hold on.
      this.addNoValue(declared, here);
    }
  }

  private measureOf({ datatype: code, values }: Metric, born: Datatype | undefined): Scalar | undefined {
    const sent = code === undefined ? born : datatypeOf(code);
    if (born && sent?.storedAs === born.storedAs) return scalarOfMetric(values, sent);
    this.contradictsBirth = true;
    const reason = `it was born as ${born?.name ?? 'a template'}, and now comes as ${sent?.name ?? 'another datatype'}`;
    throw new TwinscopeError('invalid', reason);
  }

  private addNoValue({ stored, members = [] }: Declared, here: Surroundings): void {
    if (stored) this.all.push({ metric: stored, time: this.timeOf(here), isHistorical: here.isHistorical });
    this.voidedMembers += members.length;
    if (this.voidedMembers > this.birth.count + this.limits.recordsPerMessage) {
      throw limitError(this.limits, 'recordsPerMessage', 'the message makes the same templates null too often');
    }
    for (const member of members) this.addNoValue(member, here);
  }

  private timeOf({ timestamp }: Surroundings): bigint {
    const { receivedAt, sentAt } = this.occasion;
    return timestamp && !timestampFault(timestamp, receivedAt) ? timestamp * NANOS_PER_MS : sentAt;
  }
}
