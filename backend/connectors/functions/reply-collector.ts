import { groupBy } from '../../contract/maps';
import type { Points, Resolution } from '../../contract/points';
import type { TimeRange } from '../../contract/time';
import { plainValue } from '../../twin/values';
import type { TimedValue } from '../connector';
import { alike, declaredKind, kindOfValue, textOf } from '../declared-type';
import type { PropertyRead, ReadResult } from '../history-reader';
import { externalIdProperty, hasExternalIds, type PropertyReference } from '../reference';
import { refine } from '../refine';
import { isWithin, pointsOf } from '../../series/samples';

/** Values of several types become texts, which the property's declared type may then read. */
function rawPoints(values: readonly TimedValue[], { property }: PropertyRead): Points {
  const samples = values.map(({ time, value }) => ({ time, value: plainValue(value) }));
  const kinds = new Set(
    values.map(({ value }, at) => (value.doubleValue === undefined ? kindOfValue(samples[at]!.value) : 'double')),
  );
  const [kind = declaredKind(property), ...others] = kinds;
  if (others.length === 0) return pointsOf(samples, kind);
  const areNumbers = others.every((other) => alike(kind, other));
  const convert = areNumbers ? Number : textOf;
  return pointsOf(
    samples.map(({ time, value }) => ({ time, value: convert(value) })),
    areNumbers ? 'double' : 'string',
  );
}

/** Finds the reads whose component a reference names. */
type Matcher = (reference: PropertyReference) => readonly PropertyRead[];

/** Asked about one component, connectors are careless about the rest of a reference. */
function matcherByEntity(reads: readonly PropertyRead[]): Matcher {
  return ({ entityId }) => reads.filter(({ entity }) => (entityId ?? entity.entityId) === entity.entityId);
}

function matcherByType(reads: readonly PropertyRead[]): Matcher {
  const byEntity = groupBy(reads, ({ entity }) => entity.entityId);
  const ids = reads.flatMap((read) =>
    [...new Set(Object.values(externalIdProperty(read) ?? {}))].map((id) => ({ id, read })),
  );
  const byExternalId = groupBy(ids, ({ id }) => id);
  return ({ entityId, componentName, componentPath = componentName, externalIdProperty: wanted = {} }) => {
    const [firstId] = Object.values(wanted);
    const named =
      entityId === undefined ? byExternalId.get(firstId ?? '')?.map(({ read }) => read) : byEntity.get(entityId);
    return (named ?? []).filter(({ component }) =>
      entityId !== undefined && componentPath !== undefined
        ? componentPath === component.componentName
        : firstId === undefined || hasExternalIds(component, wanted),
    );
  };
}

/** Gathers the pages of a data reader, and deals their points out to the reads. */
export class ReplyCollector {
  private readonly found: ReadonlyMap<PropertyRead, TimedValue[]>;
  private readonly match: Matcher;

  constructor(
    reads: readonly PropertyRead[],
    byType: boolean,
    private readonly range: TimeRange,
    private readonly resolution: Resolution,
  ) {
    this.found = new Map(reads.map((read) => [read, []]));
    this.match = byType ? matcherByType(reads) : matcherByEntity(reads);
  }

  /** Gives the number of points kept. */
  add(reference: PropertyReference, values: readonly TimedValue[]): number {
    const inRange = values.filter((value) => isWithin(this.range, value));
    const reads = this.match(reference).filter(({ property }) => property.propertyName === reference.propertyName);
    for (const read of reads) {
      for (const value of inRange) this.found.get(read)!.push(value);
    }
    return reads.length * inRange.length;
  }

  /** Whether every read has as many points as its limit allows, so that further pages would add nothing. */
  get isFull(): boolean {
    const { limit = Infinity } = this.resolution.kind === 'raw' ? this.resolution : {};
    if ([...this.found.values()].some((values) => values.length < limit)) return false;
    return [...this.results().values()].every((result) => 'times' in result && result.times.length >= limit);
  }

  results(): Map<PropertyRead, ReadResult> {
    return new Map(
      [...this.found].map(([read, values]) => [read, refine(rawPoints(values, read), read, this.resolution)]),
    );
  }
}
