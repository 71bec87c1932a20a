import type { IOrAlt } from 'chevrotain';
import { defaultLimits, type Limits } from '../../contract/limits';
import { rangeOfToken } from '../base/source';
import { lazily } from '../base/statement-parser';
import { tokens } from '../base/tokens';
import { PatternParser } from './pattern-parser';
import type { Aliased, PartiqlExpression, Pattern, PartiqlSortKey, PartiqlStatement, Unnesting } from './tree';
import { GRAPH_NAME, partiqlVocabulary } from './vocabulary';

class PartiqlParser extends PatternParser {
  protected override readonly isTests = ['NULL', 'MISSING', 'TRUE', 'FALSE'];

  constructor() {
    super(partiqlVocabulary);
    this.performSelfAnalysis();
  }

  protected override ownPrimaries(): IOrAlt<PartiqlExpression>[] {
    const isCall = (): boolean => this.sees(2, tokens.LeftParen);
    return [
      { GATE: isCall, ALT: () => this.SUBRULE(this.substring) },
      { GATE: isCall, ALT: () => this.SUBRULE(this.position) },
      { ALT: () => this.SUBRULE(this.missing) },
      { ALT: () => this.SUBRULE(this.subquery) },
    ];
  }

  readonly statement = this.RULE('statement', (): PartiqlStatement => {
    const isExplained = this.OPTION(() => this.CONSUME(this.keywords.EXPLAIN)) !== undefined;
    this.CONSUME(this.keywords.SELECT);
    const isDistinct = this.OPTION2(() => this.CONSUME(this.keywords.DISTINCT)) !== undefined;
    const select = this.OR<PartiqlStatement['select']>([
      { ALT: () => this.SUBRULE(this.aliasedList) },
      { ALT: () => rangeOfToken(this.CONSUME(tokens.Star)) },
    ]);
    const { patterns, unnestings } = this.SUBRULE(this.from);
    const where = this.OPTION3(() => {
      this.CONSUME(this.keywords.WHERE);
      return this.SUBRULE(this.expression);
    });
    const groupBy = this.OPTION4(() => this.SUBRULE(this.groupBy)) ?? [];
    const having = this.OPTION5(() => {
      this.CONSUME(this.keywords.HAVING);
      return this.SUBRULE2(this.expression);
    });
    const orderBy = this.OPTION6(() => this.SUBRULE(this.orderBy)) ?? [];
    const limit = this.OPTION7(() => {
      this.CONSUME(this.keywords.LIMIT);
      return this.SUBRULE(this.wholeNumber);
    });
    const offset = this.OPTION8(() => {
      this.CONSUME(this.keywords.OFFSET);
      return this.SUBRULE2(this.wholeNumber);
    });
    this.OPTION9(() => this.CONSUME(tokens.Semicolon));
    return { isExplained, isDistinct, select, patterns, unnestings, where, groupBy, having, orderBy, limit, offset };
  });

  private readonly aliasedList = this.RULE('aliasedList', (): Aliased[] => {
    const items = [this.SUBRULE(this.aliased)];
    this.MANY(() => {
      this.CONSUME(tokens.Comma);
      items.push(this.SUBRULE2(this.aliased));
    });
    return items;
  });

  private readonly aliased = this.RULE('aliased', (): Aliased => {
    const expression = this.SUBRULE(this.expression);
    return { expression, alias: this.OPTION(() => this.SUBRULE(this.alias)) };
  });

  private readonly alias = this.RULE('alias', () => {
    this.OPTION(() => this.CONSUME(this.keywords.AS));
    return this.SUBRULE(this.identifier);
  });

  private readonly from = this.RULE('from', (): Pick<PartiqlStatement, 'patterns' | 'unnestings'> => {
    this.CONSUME(this.keywords.FROM);
    const { name, span } = this.SUBRULE(this.identifier);
    this.ACTION(() => {
      if (name.toLowerCase() === GRAPH_NAME.toLowerCase()) return;
      throw this.errorAt(span, `expected ${GRAPH_NAME}, the only graph, but found "${name}"`);
    });
    this.CONSUME(this.keywords.MATCH);
    const patterns: Pattern[] = [this.SUBRULE(this.pattern)];
    const unnestings: Unnesting[] = [];
    this.MANY(() => {
      this.CONSUME(tokens.Comma);
      this.OR({
        IGNORE_AMBIGUITIES: true,
        DEF: [
          { GATE: () => this.opensPattern(), ALT: () => patterns.push(this.SUBRULE2(this.pattern)) },
          { ALT: () => unnestings.push({ expression: this.SUBRULE(this.operand), alias: this.SUBRULE(this.alias) }) },
        ],
      });
    });
    return { patterns, unnestings };
  });

  private readonly groupBy = this.RULE('groupBy', (): Aliased[] => {
    this.CONSUME(this.keywords.GROUP);
    this.CONSUME(this.keywords.BY);
    return this.SUBRULE(this.aliasedList);
  });

  private readonly orderBy = this.RULE('orderBy', (): PartiqlSortKey[] => {
    this.CONSUME(this.keywords.ORDER);
    this.CONSUME(this.keywords.BY);
    const keys = [this.SUBRULE(this.sortKey)];
    this.MANY(() => {
      this.CONSUME(tokens.Comma);
      keys.push(this.SUBRULE2(this.sortKey));
    });
    return keys;
  });

  private readonly sortKey = this.RULE('sortKey', (): PartiqlSortKey => {
    const { ASC, DESC, NULLS, FIRST, LAST } = this.keywords;
    const expression = this.SUBRULE(this.expression);
    const order = this.OPTION(() => this.OR([{ ALT: () => this.CONSUME(ASC) }, { ALT: () => this.CONSUME(DESC) }]));
    const nulls = this.OPTION2(() => {
      this.CONSUME(NULLS);
      return this.OR2([{ ALT: () => this.CONSUME(FIRST) }, { ALT: () => this.CONSUME(LAST) }]);
    });
    const isDescending = order?.tokenType === DESC;
    return { expression, isDescending, nullsFirst: nulls ? nulls.tokenType === FIRST : isDescending };
  });

  /** `SUBSTRING(text FROM start FOR length)`, or the same with commas. */
  private readonly substring = this.RULE('substring', (): PartiqlExpression => {
    const first = this.CONSUME(this.keywords.SUBSTRING);
    this.CONSUME(tokens.LeftParen);
    const args = [this.SUBRULE(this.expression)];
    this.OR([{ ALT: () => this.CONSUME(this.keywords.FROM) }, { ALT: () => this.CONSUME(tokens.Comma) }]);
    args.push(this.SUBRULE2(this.expression));
    this.OPTION(() => {
      this.OR2([{ ALT: () => this.CONSUME(this.keywords.FOR) }, { ALT: () => this.CONSUME2(tokens.Comma) }]);
      args.push(this.SUBRULE3(this.expression));
    });
    this.CONSUME(tokens.RightParen);
    return { kind: 'call', callee: this.nameOf(first), distinct: false, args, span: this.spanFrom(first) };
  });

  /** `POSITION(part IN text)`, or the same with a comma. */
  private readonly position = this.RULE('position', (): PartiqlExpression => {
    const first = this.CONSUME(this.keywords.POSITION);
    this.CONSUME(tokens.LeftParen);
    const args = [this.nested(() => this.SUBRULE(this.value))];
    this.OR([{ ALT: () => this.CONSUME(this.keywords.IN) }, { ALT: () => this.CONSUME(tokens.Comma) }]);
    args.push(this.SUBRULE(this.expression));
    this.CONSUME(tokens.RightParen);
    return { kind: 'call', callee: this.nameOf(first), distinct: false, args, span: this.spanFrom(first) };
  });

  private readonly missing = this.RULE('missing', (): PartiqlExpression => ({
    kind: 'missing',
    span: rangeOfToken(this.CONSUME(this.keywords.MISSING)),
  }));

  private readonly subquery = this.RULE('subquery', (): PartiqlExpression => {
    const span = rangeOfToken(this.CONSUME(this.keywords.SELECT));
    return this.ACTION(() => {
      throw this.errorAt(span, 'subqueries are not supported; add a pattern to MATCH after a comma', 'unsupported');
    });
  });
}

const parser = lazily(() => new PartiqlParser());

/** Gives the tree of a statement, or throws an error with its position. */
export function parsePartiql(text: string, limits: Limits = defaultLimits): PartiqlStatement {
  return parser().parse(text, limits, parser().statement);
}
