import { TwinscopeError } from '../../contract/error';
import type { Json } from '../../contract/json';
import type { Component, ComponentType, DataValue, Entity } from '../../twin/model';
import type { TimedValue } from '../connector';
import type { PropertyReference } from '../reference';

export interface RequestTime {
  /** Epoch nanoseconds. */
  readonly time: bigint;
  /** ISO 8601, as the caller wrote it. */
  readonly text: string;
}

export interface HistoryFilter {
  readonly propertyName?: string;
  readonly operator?: string;
  readonly value?: DataValue;
}

/** One component, or all components of a type. */
export type HistoryScope =
  | { readonly kind: 'entity'; readonly entity: Entity; readonly component: Component }
  | { readonly kind: 'type'; readonly type: ComponentType };

/** One page of TwinMaker's GetPropertyValueHistory. */
export interface HistoryRequest {
  readonly workspaceId: string;
  readonly scope: HistoryScope;
  readonly selectedProperties: readonly string[];
  readonly start: RequestTime;
  /** Excluded. */
  readonly end: RequestTime;
  readonly orderByTime: 'ASCENDING' | 'DESCENDING';
  /** Per property of each component. */
  readonly maxResults: number;
  readonly propertyFilters?: readonly HistoryFilter[];
  readonly interpolation?: { readonly interpolationType?: 'LINEAR'; readonly intervalInSeconds?: number };
  /** The `next` of the page before. */
  readonly position?: Json;
}

interface SeriesHistory {
  readonly reference: PropertyReference;
  readonly values: readonly TimedValue[];
}

export interface HistoryPage {
  readonly series: readonly SeriesHistory[];
  readonly next?: Json;
}

/** For a position from before the configuration bound the type to another connector. */
export function foreignPosition(): TwinscopeError {
  return new TwinscopeError('invalid', 'the nextToken was made by another connector; start again without it');
}
