import { TwinscopeError } from '../../contract/error';
import type { Labels } from '../../contract/frame';
import type { Combine } from '../../contract/query';
import { didYouMean } from '../../contract/suggest';
import { combined } from '../../series/fill';
import { standardLabels } from '../shared/selection';
import type { LabelledSeries } from '../shared/series-fields';

export function checkGroupLabels(groupBy: readonly string[], statementLabels: readonly string[]): void {
  const known = [...statementLabels, ...standardLabels];
  const unknown = groupBy.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, known) || `; the labels are ${known.join(', ')}`;
  throw new TwinscopeError('invalid', `groupBy: the series have no label "${unknown}"${hint}`);
}

/** Merges the series of one property that agree on the given labels. */
export function grouped(
  series: readonly LabelledSeries[],
  groupBy: readonly string[],
  combine: Combine,
): LabelledSeries[] {
  const kept = new Set([...groupBy, 'propertyName']);
  const groups = new Map<
    string,
    { first: LabelledSeries; labels: Labels; members: Map<string, LabelledSeries['points']> }
  >();
  for (const one of series) {
    const labels = Object.fromEntries(Object.entries(one.labels).filter(([name]) => kept.has(name)));
    const key = JSON.stringify(labels);
    const group = groups.get(key) ?? { first: one, labels, members: new Map() };
    groups.set(key, group);
    // A sensor that the statement lists twice in one group still counts once.
    group.members.set(`${one.labels.entityId} ${one.labels.componentName}`, one.points);
  }
  return Array.from(groups.values(), ({ first, labels, members }) => ({
    labels,
    property: first.property,
    points: combined([...members.values()], combine),
  }));
}
