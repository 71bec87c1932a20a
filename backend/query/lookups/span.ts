import type { PropertyRead } from '../../connectors/history-reader';
import { limitError } from '../../contract/limits';
import type { DataSpan } from '../../contract/lookups';
import { MAX_TIME } from '../../contract/time';
import type { Component, Entity } from '../../twin/model';
import type { LookupContext } from '../shared/context';
import { optionalRead } from '../shared/optional-read';

/** How long a look-up waits for a connector. */
export const PATIENCE_MS = 5000;

export function seriesReadsOf(entity: Entity, components: readonly Component[] = entity.components): PropertyRead[] {
  return components.flatMap((component) =>
    component
      .properties()
      .filter(({ definition }) => definition.isTimeSeries)
      .map((property) => ({ entity, component, property })),
  );
}

/** Per series, the time of its last point up to an instant, if it has one and its connector answers. */
export async function lastTimes(
  reads: readonly PropertyRead[],
  asOf: bigint,
  { connectors, signal }: LookupContext,
): Promise<(number | undefined)[]> {
  const { points } = await optionalRead(PATIENCE_MS, signal, (patient) => connectors.latest(reads, asOf, patient));
  return reads.map((_, at) => points[at]?.times[0]);
}

/** From the first point of any of the series to the last. Where a connector cannot tell the first, the last stands in. */
export async function spanOf(reads: readonly PropertyRead[], context: LookupContext): Promise<DataSpan | undefined> {
  const { connectors, limits, signal } = context;
  if (reads.length > limits.resultSeries) throw limitError(limits, 'resultSeries', 'the selection has too many series');
  const lasts = await lastTimes(reads, MAX_TIME, context);
  const written = reads.filter((_, at) => lasts[at] !== undefined);
  if (written.length === 0) return undefined;
  const firsts = await optionalRead(PATIENCE_MS, signal, (patient) =>
    connectors.earliest(written, { from: 0n, to: MAX_TIME }, patient),
  );
  const times = [...lasts, ...firsts.points.map((points) => points?.times[0])].filter((time) => time !== undefined);
  return { from: times.reduce((a, b) => Math.min(a, b)), to: times.reduce((a, b) => Math.max(a, b)) };
}
