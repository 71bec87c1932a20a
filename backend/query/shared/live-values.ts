import type { Connectors } from '../../connectors/connectors';
import type { PropertyRead } from '../../connectors/history-reader';
import { TwinscopeError } from '../../contract/error';
import type { LiveRequest, LiveValues } from '../../graph/result';
import { DISCOVERED_TYPE } from '../../twin/model';
import { currentValues } from './current-values';

function readFor({ entity, propertyName, componentName }: LiveRequest): PropertyRead | undefined {
  const all = entity.components.flatMap((component) => {
    const property = component.property(propertyName);
    const wanted = componentName === undefined || component.componentName === componentName;
    return wanted && property?.definition.isTimeSeries ? [{ entity, component, property }] : [];
  });
  // What discovery adds must not make a working statement ambiguous.
  const modelled = all.filter(({ component }) => component.type.componentTypeId !== DISCOVERED_TYPE);
  const reads = modelled.length > 0 ? modelled : all;
  if (reads.length > 1) {
    const names = reads.map(({ component }) => component.componentName).join(', ');
    throw new TwinscopeError(
      'invalid',
      `entity "${entity.entityName}" has "${propertyName}" in several components (${names}); name one as the third argument of latest()`,
    );
  }
  return reads[0];
}

/** Answers PartiQL's `latest()` from the connectors, as of an instant. */
export function liveValues(connectors: Connectors, asOf: bigint, signal: AbortSignal): LiveValues {
  return async (requests) => {
    const reads = requests.map(readFor);
    const { points, failures } = await currentValues(
      connectors,
      reads.filter((read) => read !== undefined),
      asOf,
      signal,
    );
    if (failures[0]) throw failures[0];
    let next = 0;
    return reads.map((read) => read && (points[next++]?.values[0] ?? null));
  };
}
