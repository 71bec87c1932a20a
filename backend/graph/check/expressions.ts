import type { Json } from '../../contract/json';
import { didYouMean } from '../../contract/suggest';
import type { Case, Cast, Comparison, In, Like, Name } from '../../language/base/expression';
import type { TextRange } from '../../language/base/source';
import type { PartiqlExpression, PartiqlNode, PartiqlQuery } from '../../language/partiql/tree';
import { elementFields } from '../../language/partiql/vocabulary';
import { castTypes, parseNumber } from '../values/cast';
import { likeMatcher } from '../../language/base/like';
import { isGraphNumber } from '../values/value';
import { checkGraphCall } from './calls';
import type { QueryBlock } from './query';
import type { Names, GraphScope } from './scope';
import { checkExists, checkInSubquery } from './subqueries';
import {
  asComparable,
  asValue,
  call,
  constantTerm,
  itemTypes,
  type GraphElement,
  type GraphOperation,
  type GraphTerm,
} from './term';

/** Where an expression stands, which decides what it may use. */
export interface Clause {
  /** As an error names it: `WHERE`, `an aggregate`. */
  readonly name: string;
  readonly takesAggregates?: boolean;
  /** Refuses what is computed apart from its expression: live values and subqueries. */
  readonly refusesLive?: boolean;
  readonly aliases?: Names<PartiqlExpression>;
}

const examples = new Map([
  ['node', 'e.entityName'],
  ['edge', 'r.relationshipName'],
  ['path', 'path_length(p)'],
]);

function negated(isNegated: boolean, term: GraphTerm): GraphTerm {
  return isNegated ? call('not', [term]) : term;
}

/** Turns the expressions of one clause of a statement into terms. */
export class ExpressionChecker {
  constructor(
    readonly scope: GraphScope,
    readonly clause: Clause,
    readonly checkQuery: (scope: GraphScope, query: PartiqlQuery) => QueryBlock,
  ) {}

  over(scope: GraphScope, clause: Clause): ExpressionChecker {
    return new ExpressionChecker(scope, clause, this.checkQuery);
  }

  within(clause: Clause): ExpressionChecker {
    return this.over(this.scope, { aliases: this.clause.aliases, ...clause });
  }

  /** A term of any type. */
  term(expression: PartiqlExpression): GraphTerm {
    this.scope.countExpression(expression.span);
    switch (expression.kind) {
      case 'missing':
        return constantTerm(undefined);
      case 'null':
        return constantTerm(null);
      case 'boolean':
      case 'string':
        return constantTerm(expression.value);
      case 'number':
        return this.number(expression.text, expression.span);
      case 'name':
        return this.variable(expression);
      case 'star':
        throw this.scope.error(expression.span, '* is an argument of COUNT alone');
      case 'list':
        return this.list(expression.items);
      case 'field':
        return this.field(this.term(expression.operand), expression.field);
      case 'index': {
        const { operand, index } = expression;
        if (index.kind !== 'string') return call('[]', [this.value(operand), this.operand(index)]);
        return this.field(this.term(operand), { kind: 'name', name: index.value, quoted: true, span: index.span });
      }
      case 'call':
        return checkGraphCall(this, expression);
      case 'sign':
        return this.signed(expression.operator, this.operand(expression.operand));
      case 'binary':
        return this.apply(
          expression.operator === '||' ? 'concat' : expression.operator,
          expression.left,
          expression.right,
        );
      case 'comparison':
        return this.comparison(expression);
      case 'is': {
        const test = `is ${expression.test.toLowerCase()}` as GraphOperation;
        return negated(expression.negated, call(test, [asComparable(this.term(expression.operand))]));
      }
      case 'in':
        return negated(expression.negated, this.membership(expression));
      case 'exists':
        return checkExists(this, expression);
      case 'subquery':
        throw this.scope.error(expression.span, 'a subquery may stand only after EXISTS or IN', 'unsupported');
      case 'like':
        return negated(expression.negated, this.like(expression));
      case 'between':
        return negated(expression.negated, this.apply('between', expression.operand, expression.low, expression.high));
      case 'not':
        return this.apply('not', expression.operand);
      case 'logical': {
        const operands = expression.operands.map((operand) => this.operand(operand));
        return call(expression.operator === 'AND' ? 'and' : 'or', operands);
      }
      case 'case':
        return this.choice(expression);
      case 'cast':
        return this.cast(expression);
    }
  }

  /** A value, for which a part of the graph gives its document. */
  value(expression: PartiqlExpression): GraphTerm {
    return asValue(this.term(expression));
  }

  /** A value to compute with. A whole node there is a slip, and would silently match nothing. */
  operand(expression: PartiqlExpression, term = this.term(expression)): GraphTerm {
    const example = examples.get(term.type);
    if (example === undefined) return asValue(term);
    const reason = `"${this.scope.textOf(expression.span)}" is a whole ${term.type}; use a part of it, as in ${example}`;
    throw this.scope.error(expression.span, reason);
  }

  private apply(operation: GraphOperation, ...operands: PartiqlExpression[]): GraphTerm {
    return call(
      operation,
      operands.map((operand) => this.operand(operand)),
    );
  }

  private membership({ operand, collection }: In<PartiqlNode>): GraphTerm {
    if (collection.kind === 'subquery') return checkInSubquery(this, operand, collection);
    return this.apply('in', operand, collection);
  }

  private number(text: string, span: TextRange): GraphTerm {
    const number = parseNumber(text);
    if (number === undefined) throw this.scope.error(span, 'this number is too large');
    return constantTerm(number);
  }

  private signed(sign: '+' | '-', operand: GraphTerm): GraphTerm {
    const isLiteral = sign === '-' && operand.kind === 'constant' && isGraphNumber(operand.value);
    return isLiteral ? constantTerm(operand.value === 0 ? 0 : -operand.value) : call(sign, [constantTerm(0), operand]);
  }

  private variable(name: Name): GraphTerm {
    const { scope, clause } = this;
    const aliased = clause.aliases?.get(name);
    // A column of this query comes before a variable of the query around it.
    const term = aliased ? scope.variables.get(name) : scope.find(name);
    if (term?.kind === 'slot') return { ...term, span: name.span };
    if (term?.kind === 'call') return { ...term, args: term.args.map((operand) => this.counted(operand, name.span)) };
    if (!aliased) throw scope.unknownVariable(name, clause.aliases?.exact.keys() ?? []);
    return this.within({ ...clause, aliases: undefined }).term(aliased);
  }

  private counted(operand: GraphTerm, span: TextRange): GraphTerm {
    this.scope.countExpression(span);
    return operand.kind === 'slot' ? { ...operand, span } : operand;
  }

  private list(items: readonly PartiqlExpression[]): GraphTerm {
    const terms = items.map((item) => this.value(item));
    const values = terms.map((term) => (term.kind === 'constant' ? term.value : undefined));
    return values.includes(undefined) ? call('list', terms) : constantTerm(values as Json[]);
  }

  private field(of: GraphTerm, { name, quoted, span }: Name): GraphTerm {
    if (of.type === 'edges') {
      const advice = 'name the relationship in the pattern, as in -[:feed]->+, or unnest the list, as in ", r AS hop"';
      throw this.scope.error(span, `an edge with a quantifier is a list of edges, which has no fields; ${advice}`);
    }
    if (itemTypes.has(of.type)) this.scope.notice(span, `unnest the ${of.type} with AS to read their field`, name, []);
    if (of.kind !== 'slot' || !Object.hasOwn(elementFields, of.type)) {
      return call(quoted ? '[]' : '.', [asValue(of), constantTerm(name)]);
    }
    const known: readonly string[] = elementFields[of.type as GraphElement];
    const found =
      known.find((field) => field === name) ??
      known.find((field) => !quoted && field.toLowerCase() === name.toLowerCase());
    if (found === undefined) {
      this.scope.notice(span, `no ${of.type} has a field named`, name, known);
      return constantTerm(undefined);
    }
    return { kind: 'field', type: found === 'components' || found === 'properties' ? found : 'value', of, name: found };
  }

  private comparison({ operator, left, right }: Comparison<PartiqlNode>): GraphTerm {
    const [first, second] = [this.term(left), this.term(right)];
    const comparesIdentity = first.type === second.type && examples.has(first.type) && ['=', '<>'].includes(operator);
    return call(
      operator,
      comparesIdentity ? [first, second] : [this.operand(left, first), this.operand(right, second)],
    );
  }

  private like({ operand, pattern, escape }: Like<PartiqlNode>): GraphTerm {
    const { scope } = this;
    if (escape?.kind === 'string' && [...escape.value].length !== 1) {
      throw scope.error(escape.span, 'ESCAPE takes a single character');
    }
    if (pattern.kind === 'string' && pattern.value.length > scope.limits.likePatternLength) {
      throw scope.limitError(pattern.span, 'likePatternLength', 'the LIKE pattern has too many characters');
    }
    if (pattern.kind === 'string' && escape?.kind === 'string' && !likeMatcher(pattern.value, escape.value)) {
      throw scope.error(pattern.span, 'the pattern ends in its escape character; write that twice to match it');
    }
    return escape ? this.apply('like', operand, pattern, escape) : this.apply('like', operand, pattern);
  }

  private choice({ operand, branches, otherwise }: Case<PartiqlNode>): GraphTerm {
    const args = branches.flatMap(({ when, result }) => [this.operand(when), this.value(result)]);
    args.push(otherwise ? this.value(otherwise) : constantTerm(null));
    return operand ? call('case of', [this.operand(operand), ...args]) : call('case', args);
  }

  private cast({ operand, type: { name, span } }: Cast<PartiqlNode>): GraphTerm {
    const type = castTypes.get(name.toUpperCase());
    if (type) return this.apply(`cast ${type}`, operand);
    const hint = didYouMean(name, castTypes.keys()) || '; CAST takes STRING, INTEGER, DOUBLE and BOOLEAN';
    throw this.scope.error(span, `unknown type "${name}"${hint}`);
  }
}
