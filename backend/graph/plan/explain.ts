import { stringifyJson } from '../../contract/json';
import type { GraphTerm } from '../check/term';
import type { Lookup } from '../indexes/lookup';
import { NAME_BORDER } from '../indexes/name-text';
import { isAbsent, isList, type GraphValue } from '../values/value';
import type { HopStep, PlanStep, GraphPlan, QueryPlan, BreadthFirstStep, Stage, DepthFirstStep } from './plan';

const INFIXES = new Set(['and', 'or', '=', '<>', '<', '<=', '>', '>=', 'in', '+', '-', '*', '/', '%']);

function literal(value: GraphValue): string {
  if (isAbsent(value)) return value === null ? 'NULL' : 'MISSING';
  if (isList(value)) return `(${value.map(literal).join(', ')})`;
  return typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : stringifyJson(value);
}

function describeLookup(lookup: Lookup): string {
  switch (lookup.kind) {
    case 'union':
      return lookup.alternatives.map(describeLookup).join(' or ');
    case 'text':
      return `name containing ${literal(lookup.substring.replaceAll(NAME_BORDER, ''))}`;
    case 'range': {
      const bounds = lookup.bounds.map(({ operator, value }) => `${operator} ${literal(value)}`);
      return `property ${lookup.propertyName} ${bounds.join(' and ')}`;
    }
    case 'value':
      return `${lookup.propertyName === undefined ? 'any property' : `property ${lookup.propertyName}`} ${literal(lookup.keys)}`;
    default:
      return `${lookup.kind} ${literal(lookup.keys)}`;
  }
}

class Explainer {
  constructor(private readonly slotNames: readonly string[]) {}

  terms(terms: readonly GraphTerm[], separator = ', '): string {
    return terms.map((term) => this.term(term, separator !== ', ' && terms.length > 1)).join(separator);
  }

  step(step: PlanStep): string {
    if (step.kind === 'given') return 'take the row';
    if (step.kind === 'optional') return 'for each row, optionally:';
    const name = this.name(step.slot);
    switch (step.kind) {
      case 'subquery': {
        const test = step.operand ? `${this.term(step.operand)} is among the values of` : 'there is a row of';
        return `set ${name} to whether ${test} this, run ${step.plan.given.length > 0 ? 'for each row' : 'once'}:`;
      }
      case 'scan':
        return step.lookup ? `look up ${name} by ${describeLookup(step.lookup)}` : `scan ${name}`;
      case 'countScan':
        return `${this.step({ ...step, kind: 'scan' })}, once for each combination of types`;
      case 'join':
        return `${this.step({ ...step, kind: 'scan' })}, hashed by ${this.term(step.key)}`;
      case 'unnest':
        return `unnest ${this.term(step.source)} as ${name}`;
      case 'hop':
        return `follow ${this.pattern(step)}`;
      case 'depthFirst':
        return `walk every path ${this.pattern(step)}`;
      case 'breadthFirst': {
        const goal = step.goal === undefined ? '' : ` until ${this.name(step.goal)}`;
        return `search breadth first ${this.pattern(step)}${goal}${step.isShared ? ', once for all rows' : ''}`;
      }
    }
  }

  stage(stage: Stage): string {
    switch (stage.kind) {
      case 'fetch':
        return `fetch ${stage.reads.map(({ slot }) => this.name(slot)).join(', ')}`;
      case 'filter':
        return `filter ${this.terms(stage.conditions, ' AND ')}`;
      case 'subquery':
        return this.step(stage);
      case 'group': {
        const aggregates = stage.aggregates.map(({ slot }) => this.name(slot)).join(', ');
        return `group${stage.keys.length ? ` by ${this.terms(stage.keys)}` : ''}${aggregates && ` for ${aggregates}`}`;
      }
      case 'distinct':
        return `distinct ${this.terms(stage.keys)}`;
      case 'sort': {
        const keys = stage.order.map(({ term, isDescending }) => this.term(term) + (isDescending ? ' DESC' : ''));
        return `sort by ${keys.join(', ')}${stage.keep === undefined ? '' : `, keeping ${stage.keep}`}`;
      }
      case 'limit':
        return `skip ${stage.offset}, take ${stage.limit ?? 'all'}`;
    }
  }

  private name(slot: number): string {
    return this.slotNames[slot]!;
  }

  private pattern(step: HopStep | DepthFirstStep | BreadthFirstStep): string {
    const { from, slot, direction, names, edge } = step;
    const each = step.kind !== 'hop' && step.each ? ` where ${this.term(step.each.condition)}` : '';
    const inside = `${edge === undefined ? '' : this.name(edge)}${names ? `:${names.join('|')}` : ''}${each}`;
    const arrow = `${direction === 'in' ? '<' : ''}-[${inside}]-${direction === 'out' ? '>' : ''}`;
    const hops = step.kind === 'hop' ? '' : `{${step.min},${step.max ?? ''}}`;
    return `(${this.name(from)})${arrow}${hops}(${this.name(slot)})`;
  }

  private term(term: GraphTerm, isOperand = false): string {
    if (term.kind === 'constant') return literal(term.value);
    if (term.kind === 'slot') return this.name(term.slot);
    if (term.kind === 'field') return `${this.name(term.of.slot)}.${term.name}`;
    if (!INFIXES.has(term.name)) return `${term.name}(${this.terms(term.args)})`;
    const text = this.terms(term.args, ` ${term.name.toUpperCase()} `);
    return isOperand ? `(${text})` : text;
  }
}

function linesOf({ loops, fullLoops, stages, columns }: QueryPlan, explainer: Explainer): string[] {
  const inner = (part: PlanStep | Stage): string[] =>
    'plan' in part ? linesOf(part.plan, explainer).map((line) => `  ${line}`) : [];
  const loopLines = loops.flatMap(({ step, conditions, distinctWithin }, at) => {
    const where = conditions.length > 0 ? `where ${explainer.terms(conditions, ' AND ')}` : '';
    if ('plan' in step) return [explainer.step(step), ...inner(step), ...(where ? [`go on ${where}`] : [])];
    return `${explainer.step(step)}${where && ` ${where}`}${distinctWithin ? ', each node once' : ''}${at < fullLoops ? '' : ', to the first match'}`;
  });
  const stageLines = stages.flatMap((stage) => [explainer.stage(stage), ...inner(stage)]);
  const selected = columns.length > 0 ? [`select ${explainer.terms(columns.map(({ term }) => term))}`] : [];
  return [...loopLines, ...stageLines, ...selected];
}

/** A line for each step and stage, in the order that a row passes them. Those of a subquery are indented. */
export function explain(plan: GraphPlan): string[] {
  return linesOf(plan, new Explainer(plan.slotNames));
}
