// An evaluator that shares nothing with the engine: it lists every match, then filters, groups and sorts.
import { edgesOf } from './random-graphs';

const MOST_MATCHES = 3000;

export class TooManyMatches extends Error {}

function bounded(matches) {
  if (matches.length > MOST_MATCHES) throw new TooManyMatches();
  return matches;
}

/** Each way on from a node: `{edge, node}`. */
function waysFrom(edges, from, { direction, labels, each }) {
  return edges.flatMap((edge) => {
    if (labels.length > 0 && !labels.includes(edge.name)) return [];
    if (each && !each.holds(edge)) return [];
    if (direction !== 'in' && edge.source === from) return [{ edge, node: edge.target }];
    return direction !== 'out' && edge.target === from ? [{ edge, node: edge.source }] : [];
  });
}

/** Each list of ways that one edge of a pattern matches. */
export function routesFrom(edges, from, step) {
  const [min, max] = step.hops ?? [1, 1];
  const routes = [];
  for (let level = [[]], length = 0; level.length > 0; length++) {
    if (length >= min) routes.push(...level);
    if (length === max) break;
    level = bounded(
      level.flatMap((route) =>
        waysFrom(edges, route.at(-1)?.node ?? from, step)
          .filter(({ edge }) => max !== undefined || !route.some((way) => way.edge === edge))
          .map((way) => [...route, way]),
      ),
    );
  }
  return routes;
}

/** A variable that OPTIONAL MATCH left unmatched is there, as undefined, and equals no node. */
const canBind = (match, variable, node) => !variable || !(variable in match) || match[variable] === node;

function matchesOf(nodes, edges, { start, steps, path }, earlier) {
  let partial = earlier.flatMap((match) =>
    nodes
      .filter((node) => canBind(match, start, node))
      .map((node) => ({ match: { ...match, [start]: node }, ways: [{ node }] })),
  );
  for (const step of steps) {
    const extended = [];
    for (const { match, ways } of partial) {
      for (const route of routesFrom(edges, ways.at(-1).node, step)) {
        const { node } = route.at(-1) ?? ways.at(-1);
        if (!canBind(match, step.to, node)) continue;
        extended.push({ match: { ...match, [step.to]: node, [step.edge]: route[0]?.edge }, ways: [...ways, ...route] });
      }
      bounded(extended);
    }
    partial = extended;
  }
  return partial.map(({ match, ways }) => ({ ...match, [path]: ways }));
}

/** Every way of extending a match by the patterns, with the conditions in them and the one after them. */
export function extensionsOf(match, { patterns, condition }) {
  const { nodes, edges } = match.graph;
  const inside = patterns.flatMap(({ where, steps }) => [where, ...steps.map((step) => step.where)]);
  const conditions = [...inside, condition].filter(Boolean);
  return patterns
    .reduce((earlier, pattern) => matchesOf(nodes, edges, pattern, earlier), [match])
    .filter((extended) => conditions.every(({ of }) => of(extended) === true));
}

function withOptional(matches, optional) {
  const unmatched = Object.fromEntries(optional.variables.map((variable) => [variable, undefined]));
  return bounded(
    matches.flatMap((match) => {
      const found = extensionsOf(match, optional);
      return found.length > 0 ? found : [{ ...match, ...unmatched }];
    }),
  );
}

export const showEdge = ({ source, name, target }) => `${source.id} ${name} ${target.id}`;

export const showPath = (ways) =>
  ways.map(({ edge, node }) => (edge ? `[${showEdge(edge)}] ` : '') + node.id).join(' ');

/** Lists the matches that agree on the identities of `columns`. */
function groupsOf(matches, columns, edges) {
  const identify = (_, value) => (edges.includes(value) ? edges.indexOf(value) : (value?.id ?? value ?? null));
  const groups = new Map();
  for (const match of matches) {
    const key = JSON.stringify(
      columns.map(({ of }) => of(match)),
      identify,
    );
    groups.set(key, [...(groups.get(key) ?? []), match]);
  }
  return [...groups.values()];
}

export function evaluate(nodes, { patterns, unnested, optionals = [], condition, columns, shape }) {
  const edges = edgesOf(nodes);
  let matches = extensionsOf({ graph: { nodes, edges } }, { patterns });
  if (unnested) matches = matches.flatMap((match) => match[unnested].components.map((k) => ({ ...match, k })));
  matches = optionals.reduce(withOptional, matches).filter((match) => condition.of(match) === true);

  const show = (match, shown = columns) =>
    shown.map(({ of, show = (value) => value }) => (of(match) === undefined ? null : show(of(match))));
  if (shape === 'all') return matches.map((match) => show(match));
  if (shape === 'count') return [[matches.length]];
  if (shape === 'distinct') return groupsOf(matches, columns, edges).map(([match]) => show(match));
  if (shape === 'group') return groupsOf(matches, columns, edges).map((group) => [...show(group[0]), group.length]);
  const [key, counted = key] = columns;
  return groupsOf(matches, [key], edges).map((group) => {
    const present = group.filter((match) => counted.of(match) !== undefined);
    return [...show(group[0], [key]), groupsOf(present, [counted], edges).length];
  });
}
