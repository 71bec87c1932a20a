import type { PropertyRead } from '../../connectors/history-reader';
import type { DataSpan, FirstChart } from '../../contract/lookups';
import { groupBy } from '../../contract/maps';
import { oppositeHeading, relationNamed, type Heading } from '../../contract/relations';
import { MAX_TIME, nanosOf } from '../../contract/time';
import { DISCOVERED_TYPE, type Entity, type Workspace } from '../../twin/model';
import type { LookupContext } from '../shared/context';
import { isNumericProperty } from '../shared/series-plan';
import { lastTimes, seriesReadsOf, spanOf } from './span';
import { arrowOf, textLiteral } from './statements';
import { vocabularyOf } from './vocabulary';

/** Each visit to the page asks this many series for their last point, which may be calls to another service. */
const SERIES_SURVEYED = 100;
const SERIES_SURVEYED_AFTER_IMPORT = 2000;

/** More lines than this make a poor first sight. */
const MOST_LINES = 60;
const MOST_NAMED_ENTITIES = 6;

/** The searches up and down a flow stop at this many entities. */
const MOST_REACHED = 2000;

function largest<Item>(groups: Iterable<Item[]>): Item[] {
  return [...groups].reduce((most, group) => (group.length > most.length ? group : most), []);
}

function nameOf({ property }: PropertyRead): string {
  return property.propertyName;
}

/** The series of the property that has the most of them, a number if there is one. */
function commonest(series: readonly PropertyRead[]): PropertyRead[] {
  const numbers = series.filter(({ property }) => isNumericProperty(property));
  return largest(groupBy(numbers.length > 0 ? numbers : series, nameOf).values());
}

/** Series of the entities that changed last, since an import has just changed its own. */
function sampleOf(workspace: Workspace, size: number): PropertyRead[] {
  const sample: PropertyRead[] = [];
  for (const entity of [...workspace.entities.values()].sort((a, b) => b.updatedAt - a.updatedAt)) {
    sample.push(...seriesReadsOf(entity).slice(0, size - sample.length));
    if (sample.length === size) break;
  }
  return sample;
}

interface Survey {
  /** The series that have data; after an import, in its time. */
  readonly written: readonly PropertyRead[];
  /** Those with a point at an import's very last time. They are from that import, and do not merely overlap it. */
  readonly surelyImported: readonly PropertyRead[];
}

async function survey(workspace: Workspace, imported: DataSpan | undefined, context: LookupContext): Promise<Survey> {
  const sample = sampleOf(workspace, imported ? SERIES_SURVEYED_AFTER_IMPORT : SERIES_SURVEYED);
  const times = await lastTimes(sample, imported ? nanosOf(imported.to + 1) - 1n : MAX_TIME, context);
  return {
    written: sample.filter((_, at) => (times[at] ?? -1) >= (imported?.from ?? 0)),
    surelyImported: sample.filter((_, at) => imported && times[at] === imported.to),
  };
}

interface Flow {
  readonly relationship: string;
  /** The way downstream. */
  readonly direction: Heading;
}

/** The entity that feeds the most of some series' entities, with all the series below it. */
async function bestSource(
  workspace: Workspace,
  series: readonly PropertyRead[],
  { relationship, direction }: Flow,
  { graph, signal }: LookupContext,
): Promise<{ readonly start: string; readonly fed: PropertyRead[] } | undefined> {
  const reach = async (ids: readonly string[], heading: Heading): Promise<Entity[]> => {
    const statement = `SELECT DISTINCT s, e FROM EntityGraph MATCH (s)${arrowOf(heading, relationship)}+(e)
      WHERE s.entityId IN (${ids.map(textLiteral).join(', ')}) LIMIT ${MOST_REACHED}`;
    return (await graph.run(workspace, statement, { signal })).rows.map(([, reached]) => reached as Entity);
  };
  const ids = [...new Set(series.map(({ entity }) => entity.entityId))].slice(0, SERIES_SURVEYED);
  const [source] = largest(groupBy(await reach(ids, oppositeHeading(direction)), (entity) => entity).values());
  if (!source) return undefined;
  const below = await reach([source.entityId], direction);
  if (below.length === MOST_REACHED) return undefined;
  return { start: source.entityId, fed: below.flatMap((entity) => seriesReadsOf(entity)) };
}

/** The series of one property, and of as few others as it takes to show every entity. */
function covering(series: readonly PropertyRead[], firstName: string): PropertyRead[] {
  const shown = series.filter((one) => nameOf(one) === firstName);
  for (;;) {
    const entities = new Set(shown.map(({ entity }) => entity));
    const [next] = commonest(series.filter(({ entity }) => !entities.has(entity)));
    if (!next || shown.length > MOST_LINES) return shown;
    shown.push(...series.filter((one) => nameOf(one) === nameOf(next)));
  }
}

/** What to show of the series below a source, and the type that it is kept to. */
function downstreamSeries(
  fed: readonly PropertyRead[],
  propertyName: string,
): { readonly shown: PropertyRead[]; readonly componentTypeId?: string } {
  // A model that gives two types a property of one name seldom means one scale: an oven's would flatten a mixer's.
  const modelled = fed.filter(
    (one) => nameOf(one) === propertyName && !one.component.type.lineage.has(DISCOVERED_TYPE),
  );
  const byType = groupBy(modelled, ({ component }) => component.type);
  if (byType.size <= 1) return { shown: covering(fed, propertyName) };
  const shown = largest(byType.values());
  return { shown, componentTypeId: shown[0]!.component.type.componentTypeId };
}

interface Choice extends Pick<FirstChart, 'downstream'> {
  readonly shown: readonly PropertyRead[];
}

async function chooseDownstream(
  workspace: Workspace,
  { written, surelyImported }: Survey,
  flow: Flow,
  context: LookupContext,
): Promise<Choice | undefined> {
  const source = await bestSource(workspace, written, flow, context);
  if (!source) return undefined;
  const below = new Set(source.fed.map(({ entity }) => entity.entityId));
  const isOnFlow = ({ entity }: PropertyRead): boolean =>
    below.has(entity.entityId) || entity.entityId === source.start;
  if (surelyImported.length > 0 && !surelyImported.some(isOnFlow)) return undefined;
  const [first] = commonest(written.filter(({ entity }) => below.has(entity.entityId)));
  if (!first) return undefined;
  const { shown, componentTypeId } = downstreamSeries(source.fed, nameOf(first));
  if (shown.length < 2 || shown.length > MOST_LINES) return undefined;
  return { shown, downstream: { start: source.start, ...flow, componentTypeId } };
}

function chooseByName({ written, surelyImported }: Survey): Choice {
  const names = new Set(surelyImported.map(nameOf));
  const series = commonest(names.size > 0 ? written.filter((one) => names.has(nameOf(one))) : written);
  series.sort((a, b) => a.entity.entityName.localeCompare(b.entity.entityName, 'en', { numeric: true }));
  return { shown: series.slice(0, MOST_NAMED_ENTITIES) };
}

/**
 * Chooses a chart: everything downstream of the entity that feeds the most, or where nothing does, the commonest
 * property of the first few entities.
 */
export async function firstChart(
  workspace: Workspace,
  imported: DataSpan | undefined,
  context: LookupContext,
): Promise<FirstChart | undefined> {
  const found = await survey(workspace, imported, context);
  if (found.written.length === 0) return undefined;
  let choice: Choice | undefined;
  for (const { name } of vocabularyOf(workspace).relationships) {
    const relation = relationNamed(name);
    if (relation?.meaning !== 'feeds') continue;
    choice ??= await chooseDownstream(workspace, found, { relationship: name, direction: relation.heading }, context);
  }
  const { shown, downstream } = choice ?? chooseByName(found);
  return {
    properties: [...new Set(shown.map(nameOf))],
    entityIds: [...new Set(shown.map(({ entity }) => entity.entityId))],
    downstream,
    span: imported ?? (await spanOf(shown, context)),
  };
}
