import { TwinscopeError } from '../../contract/error';
import type { Labels, Notice } from '../../contract/frame';
import type { Json } from '../../contract/json';
import { remembered } from '../../contract/maps';
import { didYouMean } from '../../contract/suggest';
import { combined, type Combined } from '../../series/grouping';
import { nameSeries, warning } from '../shared/notices';
import { standardLabels } from '../shared/selection';
import type { LabelledSeries } from '../shared/series-fields';
import type { ReadSeries } from '../shared/series-plan';
import { grafanaUnit, unitOf } from '../shared/units';
import { holdsWhenStepped, type HistoryModel } from './model';
import { rulesFor } from './resolution';
import { mustShowSilence, showingSilence } from './silence';
import { STATE_LABEL } from './states';

export function checkGroupLabels(groupBy: readonly string[], statementLabels: readonly string[]): void {
  const known = [...statementLabels, ...standardLabels];
  const unknown = groupBy.find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, known) || `; the labels are ${known.join(', ')}`;
  throw new TwinscopeError('invalid', `groupBy: the series have no label "${unknown}"${hint}`);
}

interface Group {
  readonly labels: Labels;
  /** By entity and component: a sensor that the statement lists twice in one group still counts once. */
  readonly members: Map<string, ReadSeries>;
}

function ownerOf({ labels }: ReadSeries): string {
  return `${labels.entityId} ${labels.componentName}`;
}

function groupsOf(series: readonly ReadSeries[], { groupBy = [], aggregate }: HistoryModel): Group[] {
  const kept = new Set([...groupBy, 'propertyName', ...(aggregate === 'timeInState' ? [STATE_LABEL] : [])]);
  const groups = new Map<string, Group>();
  for (const one of series) {
    const labels = Object.fromEntries(Object.entries(one.labels).filter(([name]) => kept.has(name)));
    remembered(groups, JSON.stringify(labels), () => ({ labels, members: new Map() })).members.set(ownerOf(one), one);
  }
  return [...groups.values()];
}

/**
 * A silent member is carried beside members that report, so that a total does not change with the start of the range.
 * It is not given zeros, which would be readings that it never had.
 */
function membersToCombine({ members }: Group, model: HistoryModel): ReadSeries[] {
  const all = [...members.values()];
  const isAlive = all.some((member) => member.points.times.length > 0 && !mustShowSilence(member, model));
  return isAlive && model.fill !== 'zero' ? all : all.map((member) => showingSilence(member, model));
}

/** Where nothing counts as 0, or members are what is counted, a member without a value is not missing. */
function isSkewedByMissing({ aggregate, combine }: HistoryModel): boolean {
  return combine !== 'count' && !(combine === 'sum' && (aggregate === 'count' || aggregate === 'sum'));
}

export interface Grouped {
  readonly series: readonly LabelledSeries[];
  readonly notices: readonly Notice[];
}

/** The states of one sensor are one member. */
function distinct(members: readonly ReadSeries[]): ReadSeries[] {
  return [...new Map(members.map((member) => [`${ownerOf(member)} ${member.labels.propertyName}`, member])).values()];
}

function missingNotice(results: readonly Combined[], missing: readonly ReadSeries[], model: HistoryModel): Notice {
  const incomplete = results.reduce((sum, { incompleteBuckets }) => sum + incompleteBuckets, 0);
  const all = results.reduce((sum, { points }) => sum + points.times.length, 0);
  const members = missing.length === 1 ? '1 member' : `up to ${missing.length} members`;
  const couldCarry =
    holdsWhenStepped(model) && missing.some((member) => rulesFor(member, model).kind === 'sampled' && !member.filters);
  const advice = couldCarry
    ? ` To carry a member's last value, set the kind to step or counter, or fill to previous.`
    : '';
  return warning(
    `${incomplete} of ${all} merged values lack ${members}, which had no value in those buckets: ${nameSeries(missing)}.${advice}`,
  );
}

function unitNotices(groups: readonly (readonly ReadSeries[])[], { aggregate, combine }: HistoryModel): Notice[] {
  if (combine === 'count' || aggregate === 'count' || aggregate === 'changes' || aggregate === 'timeInState') return [];
  const texts = groups.flatMap((members) => {
    const units = [...new Set(members.flatMap(({ property }) => unitOf(property) || []))];
    if (new Set(units.map(grafanaUnit)).size < 2) return [];
    return `${members[0]!.property.propertyName} is merged from series in different units (${units.join(', ')}), which are not converted.`;
  });
  return [...new Set(texts)].map(warning);
}

/** A member has a value for every state, so a count of `timeInState` is that of the members with time in it. */
function combineMembers(members: readonly ReadSeries[], { aggregate, combine }: HistoryModel): Combined {
  const all = members.map(({ points }) => points);
  if (aggregate !== 'timeInState' || combine !== 'count') return combined(all, combine);
  const flagOf = (seconds: Json): Json => (seconds === null ? null : Number(seconds !== 0));
  return combined(
    all.map((points) => ({ ...points, values: points.values.map(flagOf) })),
    'sum',
  );
}

/** Merges the series of one property that agree on the labels of `groupBy`. */
export function grouped(series: readonly ReadSeries[], model: HistoryModel): Grouped {
  const groups = groupsOf(series, model);
  const members = groups.map((group) => membersToCombine(group, model));
  const results = members.map((ofGroup) => combineMembers(ofGroup, model));

  const notices = unitNotices(members, model);
  const missing = distinct(
    results.flatMap(({ missingMembers }, at) => missingMembers.map((place) => members[at]![place]!)),
  );
  if (missing.length > 0 && isSkewedByMissing(model)) notices.push(missingNotice(results, missing, model));
  const carried = distinct(members.flat().filter((member) => mustShowSilence(member, model)));
  if (carried.length > 0) {
    notices.push(warning(`The merged values include ${nameSeries(carried)} by points from outside the range.`));
  }
  return {
    series: groups.map(({ labels }, at) => ({
      labels,
      property: members[at]![0]!.property,
      points: results[at]!.points,
    })),
    notices,
  };
}
