import { formatIsoTime, nanosPerUnit } from '../../contract/time';
import { isComposite } from '../../twin/entity';
import type { ComponentType, Property } from '../../twin/model';
import type { SchemaRequest } from '../../twin/twin';
import type { PropertyWrite, TimedValue } from '../connector';
import type { Owner, PropertyRead } from '../history-reader';
import type { HistoryRequest } from '../history/request';
import { ownerReference } from '../reference';

// TwinMaker's events. Connectors tell the kinds apart by which keys exist, so an unused key is undefined, never null.

function propertyMap(properties: readonly Property[]): object {
  return Object.fromEntries(
    properties.map(({ propertyName, definition, value }) => [propertyName, { definition, value }]),
  );
}

/** Defaults arrive as values. An id that has none is left out: AWS's Snowflake sample fails on `alarm_key` without one. */
function typeProperties({ propertyDefinitions }: ComponentType): Property[] {
  return [...propertyDefinitions]
    .filter(([, { isTimeSeries, defaultValue }]) => isTimeSeries || defaultValue)
    .map(([propertyName, definition]) => ({ propertyName, definition, value: definition.defaultValue }));
}

function ownerKeys(owner: Owner): object {
  const { componentName } = owner.component;
  return { ...ownerReference(owner), componentName, properties: propertyMap(owner.component.properties()) };
}

function secondsOf(time: bigint): number {
  return Number(time / nanosPerUnit.SECONDS) + Number(time % nanosPerUnit.SECONDS) / 1e9;
}

export function historyEvent(request: HistoryRequest, nextToken: string | undefined): object {
  const { workspaceId, scope, selectedProperties, start, end, orderByTime, maxResults } = request;
  return {
    workspaceId,
    ...(scope.kind === 'entity'
      ? ownerKeys(scope)
      : { componentTypeId: scope.type.componentTypeId, properties: propertyMap(typeProperties(scope.type)) }),
    selectedProperties,
    startTime: start.text,
    endTime: end.text,
    startDateTime: Math.floor(secondsOf(start.time)),
    endDateTime: Math.ceil(secondsOf(end.time)),
    propertyFilters: request.propertyFilters,
    interpolation: request.interpolation,
    orderByTime,
    maxResults,
    nextToken,
  };
}

/** The reads are of one component. */
export function attributeEvent(reads: readonly PropertyRead[]): object {
  const selectedProperties = [...new Set(reads.map(({ property }) => property.propertyName))];
  return { workspaceId: reads[0]!.entity.workspaceId, ...ownerKeys(reads[0]!), selectedProperties };
}

function writtenValue({ time, value, text = formatIsoTime(time) }: TimedValue): object {
  return { time: text, timestamp: secondsOf(time), value };
}

/** An entry's id is its place among the writes, which may hold one component of each entity. */
export function writeEvent(writes: readonly PropertyWrite[]): object {
  return {
    workspaceId: writes[0]!.entity.workspaceId,
    properties: Object.fromEntries(
      writes.map(({ entity, component }) => [entity.entityId, propertyMap(component.properties())]),
    ),
    entries: writes.map((write, at) => ({
      entryId: String(at),
      entityPropertyReference: { ...ownerReference(write), propertyName: write.property.propertyName },
      propertyValues: write.values.map(writtenValue),
    })),
  };
}

export function schemaEvent({ workspaceId, entityId, componentName, properties }: SchemaRequest): object {
  const componentPath = componentName && isComposite(componentName) ? componentName : undefined;
  return { workspaceId, entityId, componentName, componentPath, properties: propertyMap(properties) };
}
