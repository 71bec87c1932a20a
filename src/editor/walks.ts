import type { NeighbourGroup } from '../../backend/contract/lookups';
import { relationNamed, type PlainRelation } from '../../backend/contract/relations';
import type { Question } from './question';

/** Which edges a question follows, and which way. */
export type Walk = Pick<Question, 'relationship' | 'direction'>;

/** What a walk finds, whichever way the model's edges point. They are offered in this order. */
const findings = ['contents', 'downstream', 'upstream', 'container'] as const;
type Finding = (typeof findings)[number];

const findingsOf: Readonly<Record<PlainRelation['meaning'], { readonly along: Finding; readonly against: Finding }>> = {
  contains: { along: 'contents', against: 'container' },
  feeds: { along: 'downstream', against: 'upstream' },
};

const words: Readonly<Record<Finding, { readonly choice: string; readonly heading: string }>> = {
  contents: { choice: 'What it contains', heading: 'Contains' },
  downstream: { choice: 'What it feeds (downstream)', heading: 'Feeds' },
  upstream: { choice: 'What feeds it (upstream)', heading: 'Fed by' },
  container: { choice: 'What contains it', heading: 'Part of' },
};

function findingOf({ relationship, direction }: Walk): Finding | undefined {
  const relation = relationNamed(relationship ?? '');
  if (!relation || direction === 'both') return undefined;
  return findingsOf[relation.meaning][direction === relation.heading ? 'along' : 'against'];
}

export function isSameWalk(a: Walk, b: Walk): boolean {
  return a.relationship === b.relationship && a.direction === b.direction;
}

/** Those that have plain words come first. */
export function plainFirst<Item extends Walk>(walks: readonly Item[]): Item[] {
  const rank = (walk: Walk): number => [...findings, undefined].indexOf(findingOf(walk));
  return walks.toSorted((a, b) => rank(a) - rank(b));
}

/** Every walk that these relationships allow. */
export function walksAlong(relationships: readonly (string | undefined)[]): Walk[] {
  const directions = ['outgoing', 'incoming', 'both'] as const;
  return plainFirst(
    relationships.flatMap((relationship) => directions.map((direction) => ({ relationship, direction }))),
  );
}

/** Where two of the walks find the same, as `hasPart` and `hasLocation` do, the relationship tells them apart. */
function qualified(text: string, walk: Walk, others: readonly Walk[]): string {
  const hasNamesake = others.some((other) => findingOf(other) === findingOf(walk) && !isSameWalk(other, walk));
  return hasNamesake ? `${text}, by ${walk.relationship}` : text;
}

/** A walk as an answer to "Find". */
export function walkLabel(walk: Walk, others: readonly Walk[] = []): string {
  const finding = findingOf(walk);
  if (finding) return qualified(words[finding].choice, walk, others);
  const reach = { outgoing: 'it reaches', incoming: 'reaches it', both: 'is joined to it' }[walk.direction];
  return walk.relationship === undefined ? `Whatever ${reach}` : `What ${reach} by ${walk.relationship}`;
}

/** A walk as a heading over an entity's neighbours. */
export function walkHeading(walk: Walk, others: readonly Walk[]): string {
  const finding = findingOf(walk);
  if (finding) return qualified(words[finding].heading, walk, others);
  return walk.direction === 'outgoing' ? `${walk.relationship} →` : `← ${walk.relationship}`;
}

/** The walk for a new start with these neighbours: the present one if it leads anywhere, else the likeliest that does. */
export function fittingWalk(groups: readonly NeighbourGroup[], present: Walk | undefined): Walk | undefined {
  const isWalked = ({ relationship, direction }: NeighbourGroup): boolean =>
    present !== undefined &&
    (present.relationship ?? relationship) === relationship &&
    (present.direction === 'both' || present.direction === direction);
  const [likeliest] = plainFirst(groups);
  if (!likeliest || groups.some(isWalked)) return present;
  return { relationship: likeliest.relationship, direction: likeliest.direction };
}
