import type { Name } from '../../language/base/expression';
import type { EdgePattern, Pattern } from '../../language/partiql/tree';
import { PARENT_RELATIONSHIP } from '../../twin/model';
import type { PatternLink } from './query';
import type { GraphScope } from './scope';
import { call, type SlotTerm } from './term';

/** A variable that stands for a node twice joins the two places. */
function nodeSlot(scope: GraphScope, variable: Name | undefined): SlotTerm {
  const bound = variable && scope.variables.get(variable);
  if (bound?.kind === 'slot' && bound.type === 'node') return bound;
  const slot = scope.newSlot('node', variable?.name);
  if (variable) scope.declare(variable, slot);
  return slot;
}

function edgeSlot(scope: GraphScope, { variable, labels, quantifier }: EdgePattern): SlotTerm {
  if (quantifier && (quantifier.max ?? quantifier.min) > scope.limits.patternHops) {
    throw scope.limitError(quantifier.span, 'patternHops', 'the bound is too high');
  }
  const { relationships } = scope.catalog;
  for (const { name, span } of labels) {
    if (relationships.has(name) || name === PARENT_RELATIONSHIP) continue;
    scope.notice(span, 'no entity has a relationship named', name, relationships.keys());
  }
  const slot = scope.newSlot(quantifier ? 'edges' : 'edge', variable?.name);
  if (variable) scope.declare(variable, slot);
  return slot;
}

function checkShortest(scope: GraphScope, { edges, span }: Pattern): void {
  const quantifier = edges[0]?.quantifier;
  if (!quantifier || edges.length > 1) {
    const example = 'ANY SHORTEST (a)-[]->+(b), and put further edges in patterns of their own';
    throw scope.error(span, `ANY SHORTEST takes one edge with a quantifier; write ${example}`, 'unsupported');
  }
  if (quantifier.min > 1 && quantifier.max === undefined) {
    throw scope.error(quantifier.span, 'with ANY SHORTEST, a lower bound above 1 needs an upper bound', 'unsupported');
  }
}

/** Binds the variables of MATCH, and gives its nodes and the links between them. */
export function checkPatterns(
  scope: GraphScope,
  patterns: readonly Pattern[],
): { nodes: number[]; links: PatternLink[] } {
  const nodes = new Set<number>();
  const links: PatternLink[] = [];
  // The first node is no hop. That of each later pattern counts as one, since it is joined to the others.
  let hops = -1;
  for (const pattern of patterns) {
    const { variable, isShortest, span } = pattern;
    hops += pattern.nodes.length;
    if (hops > scope.limits.patternHops) throw scope.limitError(span, 'patternHops', 'MATCH is too long');
    if (isShortest) checkShortest(scope, pattern);

    let left = nodeSlot(scope, pattern.nodes[0]!.variable);
    nodes.add(left.slot);
    const pathTerms = [left];
    for (const [at, edgePattern] of pattern.edges.entries()) {
      const { direction, labels, quantifier } = edgePattern;
      const edge = edgeSlot(scope, edgePattern);
      const right = nodeSlot(scope, pattern.nodes[at + 1]!.variable);
      links.push({
        left: left.slot,
        right: right.slot,
        edge: edge.slot,
        direction,
        names: labels.length > 0 ? labels.map(({ name }) => name) : undefined,
        hops: quantifier && { min: quantifier.min, max: quantifier.max },
        isShortest,
      });
      pathTerms.push(edge);
      nodes.add(right.slot);
      left = right;
    }
    if (variable) scope.declare(variable, call('path', pathTerms, 'path'));
  }
  return { nodes: [...nodes], links };
}
