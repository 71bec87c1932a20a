import type { Json, JsonObject } from './json';

export type FieldKind = 'time' | 'float64' | 'int64' | 'string' | 'bool' | 'json';

export type Labels = Readonly<Record<string, string>>;

/** The part of Grafana's field configuration that we set. Grafana drops unknown keys and refuses wrong types. */
export interface FieldConfig {
  readonly displayName?: string;
  readonly displayNameFromDS?: string;
  readonly description?: string;
  readonly unit?: string;
  readonly interval?: number;
  /** Options of the time series panel. */
  readonly custom?: { readonly lineInterpolation: 'stepAfter' };
  readonly color?: { readonly mode: 'fixed'; readonly fixedColor: string };
  readonly mappings?: readonly { readonly type: 'value'; readonly options: JsonObject }[];
  readonly links?: readonly { readonly title: string; readonly url: string; readonly targetBlank?: boolean }[];
}

export interface Field {
  readonly name: string;
  readonly kind: FieldKind;
  /** Grafana reads a null in a field that is not nullable as 0, "" or false; alerting needs time not nullable. */
  readonly nullable?: boolean;
  /** Times are epoch milliseconds. */
  readonly values: readonly Json[];
  /** For a time field, the 0 to 999,999 nanoseconds after each value. */
  readonly nanos?: readonly number[];
  readonly labels?: Labels;
  readonly config?: FieldConfig;
}

export interface Notice {
  readonly severity: 'info' | 'warning' | 'error';
  readonly text: string;
}

/** A series that has no value in a query's range, but has a point outside it. Listed in `meta.custom.outsideRange`. */
export type OutsideRange = {
  readonly entityId: string;
  readonly componentName: string;
  readonly propertyName: string;
  /** Its last point before the range, or else its first after it, in epoch milliseconds. */
  readonly time: number;
};

export interface FrameMeta {
  readonly type?: 'timeseries-multi' | 'numeric-multi' | 'numeric-long';
  readonly typeVersion?: readonly [number, number];
  readonly notices?: readonly Notice[];
  readonly executedQueryString?: string;
  readonly preferredVisualisationType?: 'table' | 'graph' | 'nodeGraph';
  readonly custom?: JsonObject;
}

export interface Frame {
  readonly name?: string;
  readonly refId?: string;
  readonly meta?: FrameMeta;
  readonly fields: readonly Field[];
}
