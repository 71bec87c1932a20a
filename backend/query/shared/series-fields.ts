import type { Field, FieldKind, Frame, Labels, Notice } from '../../contract/frame';
import type { Json } from '../../contract/json';
import { groupBy } from '../../contract/maps';
import type { PointKind } from '../../contract/points';
import type { DataType, Property } from '../../twin/model';
import { grafanaUnit, unitOf } from './units';

/** A series ready to be framed. Its values may be null. */
export interface LabelledSeries {
  readonly labels: Labels;
  readonly property: Property;
  readonly points: {
    readonly kind: PointKind;
    readonly times: readonly number[];
    readonly nanos?: readonly number[];
    readonly values: readonly Json[];
  };
  /** The kind of its field while it has no points, if not that of the property. */
  readonly kindIfEmpty?: FieldKind;
}

const kindOfPoints: Readonly<Record<PointKind, FieldKind>> = {
  double: 'float64',
  bigint: 'int64',
  string: 'string',
  boolean: 'bool',
  json: 'json',
};

const kindOfType: Readonly<Record<DataType['type'], FieldKind>> = {
  DOUBLE: 'float64',
  INTEGER: 'int64',
  LONG: 'int64',
  STRING: 'string',
  BOOLEAN: 'bool',
  LIST: 'json',
  MAP: 'json',
  RELATIONSHIP: 'json',
};

export function seriesFieldKind({ points, property, kindIfEmpty }: LabelledSeries): FieldKind {
  if (points.times.length > 0) return kindOfPoints[points.kind];
  return kindIfEmpty ?? kindOfType[property.definition.dataType.type];
}

export function isAlertable(kind: FieldKind): boolean {
  return kind !== 'string' && kind !== 'json';
}

function plainName({ labels, property }: LabelledSeries, suffixLabel: string | undefined): string {
  const isMerged = labels.entityId === undefined || labels.entityName === undefined;
  const groupLabels = (): string[] =>
    Object.keys(labels).filter((name) => name !== 'propertyName' && name !== suffixLabel);
  const owner = isMerged ? groupLabels().map((name) => labels[name]) : [labels.entityName];
  const suffix = suffixLabel !== undefined && suffixLabel in labels ? `: ${labels[suffixLabel]}` : '';
  return [...owner, property.definition.displayName ?? property.propertyName].join(' ') + suffix;
}

/** Legend names: the alias, else entity and property, with whatever tells two equal names apart. */
function displayNames(series: readonly LabelledSeries[], { alias, suffixLabel }: Presentation): string[] {
  if (alias !== undefined) {
    return series.map(({ labels }) =>
      alias.replace(/\{\{\s*(.*?)\s*\}\}/g, (_text, name: string) =>
        Object.hasOwn(labels, name) ? labels[name]! : '',
      ),
    );
  }
  const names = series.map((one) => plainName(one, suffixLabel));
  const namesakes = groupBy(names.keys(), (at) => names[at]);
  for (const group of namesakes.values()) {
    if (group.length === 1) continue;
    const labels = group.map((at) => new Map(Object.entries(series[at]!.labels)));
    const keys = [...new Set(labels.flatMap((own) => [...own.keys()]))];
    const differing = keys.filter((key) => labels.some((own) => own.get(key) !== labels[0]?.get(key)));
    const describe = (by: readonly string[]): string[] =>
      labels.map((own) => by.flatMap((key) => own.get(key) ?? []).join(', '));
    const readable = describe(differing.filter((key) => key !== 'entityId'));
    const marks = new Set(readable).size === group.length ? readable : describe(differing);
    group.forEach((at, place) => (names[at] += marks[place] ? ` (${marks[place]})` : ''));
  }
  return names;
}

export interface Presentation {
  readonly alias?: string;
  /** Gives Grafana's unit, where the values are not the property's own. */
  readonly unitOf?: (property: Property) => string | undefined;
  /** A label whose value ends every legend name. */
  readonly suffixLabel?: string;
}

/** One field per series: its values with their labels, legend name and unit. */
export function valueFields(series: readonly LabelledSeries[], presentation: Presentation): Field[] {
  const names = displayNames(series, presentation);
  return series.map((one, at) => {
    const { property } = one;
    return {
      name: property.propertyName,
      kind: seriesFieldKind(one),
      nullable: true,
      values: one.points.values,
      labels: one.labels,
      config: {
        displayNameFromDS: names[at],
        unit: presentation.unitOf ? presentation.unitOf(property) : grafanaUnit(unitOf(property)),
      },
    };
  });
}

/** Puts the notices and the statement on the first frame. With no frames, one without fields says "no data". */
export function annotated(frames: readonly Frame[], notices: readonly Notice[], statement?: string): Frame[] {
  const [first = { fields: [] }, ...rest] = frames;
  const meta = { ...first.meta, notices: notices.length > 0 ? notices : undefined, executedQueryString: statement };
  return [{ ...first, meta }, ...rest];
}

/** Adds notices to those of the first frame. */
export function withNotices(frames: readonly Frame[], notices: readonly Notice[]): readonly Frame[] {
  if (notices.length === 0) return frames;
  const { notices: earlier = [], executedQueryString } = frames[0]?.meta ?? {};
  return annotated(frames, [...earlier, ...notices], executedQueryString);
}

/** A frame per number, as alert rules read them. A null puts its alert instance in the state "no data". */
export function numberFrames(fields: readonly Field[]): Frame[] {
  return fields.map((field) => ({ meta: { type: 'numeric-multi', typeVersion: [0, 1] }, fields: [field] }));
}
