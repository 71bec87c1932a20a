import type { NumberLiteral } from '../base/expression';
import { spanAcross } from '../base/precedence';
import { rangeOfToken } from '../base/source';
import { tokens } from '../base/tokens';
import type {
  Alias,
  SqlExpression,
  FromItem,
  Join,
  JoinType,
  NamedQuery,
  SqlSelect,
  QueryBody,
  Select,
} from './statement';
import type { SetOperator, Show, SqlStatement, TableReference, Values } from './statement';
import { ValueParser } from './value-parser';
import { sqlVocabulary } from './vocabulary';

const { Comma, Dot, Identifier, LeftParen, RightParen, Star } = tokens;

type SetOperand = readonly [operator: SetOperator, operand: QueryBody];

/** Applies set operators from the left, with one node for consecutive uses of one operator. */
function foldSetOperations(first: QueryBody, rest: readonly SetOperand[]): QueryBody {
  let [body, operands] = [first, [first]];
  rest.forEach(([operator, operand], at) => {
    operands.push(operand);
    if (rest[at + 1]?.[0] === operator) return;
    body = { kind: 'setOperation', operator, operands, span: spanAcross(first, operand) };
    operands = [body];
  });
  return body;
}

export class QueryParser extends ValueParser {
  constructor() {
    super(sqlVocabulary);
    this.performSelfAnalysis();
  }

  /** LIMIT and OFFSET are names too, unless a count follows. */
  private atAlias(): boolean {
    const { LIMIT, OFFSET, ALL } = this.keywords;
    return !((this.sees(1, LIMIT) || this.sees(1, OFFSET)) && (this.sees(2, tokens.Number) || this.sees(2, ALL)));
  }

  private opensQuery(): boolean {
    let at = 1;
    while (this.sees(at, LeftParen)) at++;
    return this.startsQuery(at);
  }

  readonly statement = this.RULE('statement', (): SqlStatement => {
    const describe = (): SqlStatement => {
      const first = this.CONSUME(this.keywords.DESCRIBE);
      return { kind: 'describe', table: this.SUBRULE(this.tableName), span: this.spanFrom(first) };
    };
    const statement = this.OR<SqlStatement>([
      { ALT: () => this.SUBRULE(this.query) },
      { ALT: () => this.SUBRULE(this.show) },
      { ALT: describe },
    ]);
    this.OPTION(() => this.CONSUME(tokens.Semicolon));
    return statement;
  });

  private readonly show = this.RULE('show', (): Show => {
    const { SHOW, DATABASES, TABLES, MEASURES, FROM, LIKE } = this.keywords;
    const first = this.CONSUME(SHOW);
    const databases = (): Show['subject'] => {
      this.CONSUME(DATABASES);
      return { of: 'databases' };
    };
    const tables = (): Show['subject'] => {
      this.CONSUME(TABLES);
      const database = this.OPTION(() => {
        this.CONSUME(FROM);
        return this.SUBRULE(this.identifier);
      });
      return { of: 'tables', database };
    };
    const measures = (): Show['subject'] => {
      this.CONSUME(MEASURES);
      this.CONSUME2(FROM);
      return { of: 'measures', table: this.SUBRULE(this.tableName) };
    };
    const subject = this.OR([{ ALT: databases }, { ALT: tables }, { ALT: measures }]);
    const like = this.OPTION2(() => {
      this.CONSUME(LIKE);
      return this.SUBRULE(this.string);
    });
    return { kind: 'show', subject, like, span: this.spanFrom(first) };
  });

  private readonly query: () => SqlSelect = this.RULE('query', () =>
    this.nested((): SqlSelect => {
      const { WITH, LIMIT, OFFSET, ALL } = this.keywords;
      const first = this.LA(1);
      const named: NamedQuery[] = [];
      this.OPTION(() => {
        this.CONSUME(WITH);
        named.push(this.SUBRULE(this.namedQuery));
        this.MANY(() => {
          this.CONSUME(Comma);
          named.push(this.SUBRULE2(this.namedQuery));
        });
      });
      const body = this.SUBRULE(this.union);
      const orderBy = this.OPTION2(() => this.SUBRULE(this.orderBy)) ?? [];
      const leadingOffset = this.OPTION3(() => {
        this.CONSUME(OFFSET);
        return this.SUBRULE(this.count);
      });
      const limit = this.OPTION4(() => {
        this.CONSUME(LIMIT);
        return this.OR([{ ALT: () => this.SUBRULE2(this.count) }, { ALT: () => void this.CONSUME(ALL) }]);
      });
      const offset = this.OPTION5({
        GATE: () => !leadingOffset,
        DEF: () => {
          this.CONSUME2(OFFSET);
          return this.SUBRULE3(this.count);
        },
      });
      const span = this.spanFrom(first);
      return { kind: 'query', with: named, body, orderBy, limit, offset: leadingOffset ?? offset, span };
    }),
  );

  private readonly count = this.RULE('count', (): NumberLiteral => {
    const token = this.CONSUME(tokens.Number);
    return { kind: 'number', text: token.image, span: rangeOfToken(token) };
  });

  protected readonly parenthesisedQuery = this.RULE('parenthesisedQuery', (): SqlSelect => {
    this.CONSUME(LeftParen);
    const query = this.SUBRULE(this.query);
    this.CONSUME(RightParen);
    return query;
  });

  private readonly namedQuery = this.RULE('namedQuery', (): NamedQuery => {
    const name = this.SUBRULE(this.identifier);
    const columns = this.OPTION(() => this.SUBRULE(this.names));
    this.CONSUME(this.keywords.AS);
    return { name, columns, query: this.SUBRULE(this.parenthesisedQuery) };
  });

  private readonly union = this.RULE('union', (): QueryBody => {
    const { UNION, EXCEPT } = this.keywords;
    const first = this.SUBRULE(this.intersection);
    const rest: SetOperand[] = [];
    this.MANY(() => {
      const { tokenType } = this.OR([{ ALT: () => this.CONSUME(UNION) }, { ALT: () => this.CONSUME(EXCEPT) }]);
      const operator = tokenType === UNION ? 'UNION' : 'EXCEPT';
      rest.push([this.SUBRULE(this.keepsDuplicates) ? `${operator} ALL` : operator, this.SUBRULE2(this.intersection)]);
    });
    return this.ACTION(() => foldSetOperations(first, rest));
  });

  private readonly intersection = this.RULE('intersection', (): QueryBody => {
    const first = this.SUBRULE(this.queryTerm);
    const rest: SetOperand[] = [];
    this.MANY(() => {
      this.CONSUME(this.keywords.INTERSECT);
      rest.push([this.SUBRULE(this.keepsDuplicates) ? 'INTERSECT ALL' : 'INTERSECT', this.SUBRULE2(this.queryTerm)]);
    });
    return this.ACTION(() => foldSetOperations(first, rest));
  });

  /** True after ALL, false after DISTINCT, and otherwise undefined. */
  private readonly keepsDuplicates = this.RULE('keepsDuplicates', (): boolean | undefined => {
    const { ALL, DISTINCT } = this.keywords;
    const word = this.OPTION(() => this.OR([{ ALT: () => this.CONSUME(ALL) }, { ALT: () => this.CONSUME(DISTINCT) }]));
    return word && word.tokenType === ALL;
  });

  private readonly queryTerm = this.RULE('queryTerm', () =>
    this.OR<QueryBody>([
      { ALT: () => this.SUBRULE(this.select) },
      { ALT: () => this.SUBRULE(this.values) },
      { ALT: () => this.SUBRULE(this.parenthesisedQuery) },
    ]),
  );

  private readonly values = this.RULE('values', (): Values => {
    const first = this.CONSUME(this.keywords.VALUES);
    const rows: (readonly SqlExpression[])[] = [];
    this.AT_LEAST_ONE_SEP({
      SEP: Comma,
      DEF: () =>
        this.OR({
          IGNORE_AMBIGUITIES: true,
          DEF: [
            { GATE: () => !this.opensSubquery(), ALT: () => rows.push(this.SUBRULE(this.parenthesisedList).items) },
            { ALT: () => rows.push([this.SUBRULE(this.expression)]) },
          ],
        }),
    });
    return { kind: 'values', rows, span: this.spanFrom(first) };
  });

  private readonly select = this.RULE('select', (): Select => {
    const { SELECT, FROM, WHERE, GROUP, BY, HAVING } = this.keywords;
    const first = this.CONSUME(SELECT);
    const distinct = this.SUBRULE(this.keepsDuplicates) === false;
    const items = [this.SUBRULE(this.selectItem)];
    this.MANY(() => {
      this.CONSUME(Comma);
      items.push(this.SUBRULE2(this.selectItem));
    });
    const from = this.OPTION(() => {
      this.CONSUME(FROM);
      return this.SUBRULE(this.fromList);
    });
    const where = this.OPTION2(() => {
      this.CONSUME(WHERE);
      return this.SUBRULE(this.expression);
    });
    const groupBy = this.OPTION3(() => {
      this.CONSUME(GROUP);
      this.CONSUME(BY);
      return this.SUBRULE(this.expressions);
    });
    const having = this.OPTION4(() => {
      this.CONSUME(HAVING);
      return this.SUBRULE2(this.expression);
    });
    return { kind: 'select', distinct, items, from, where, groupBy, having, span: this.spanFrom(first) };
  });

  private readonly selectItem = this.RULE('selectItem', (): Select['items'][number] => {
    const first = this.LA(1);
    const allOfTable = (): Select['items'][number] => {
      const table = this.SUBRULE(this.identifier);
      this.CONSUME(Dot);
      this.CONSUME2(Star);
      return { kind: 'allColumns', table, span: this.spanFrom(first) };
    };
    const column = (): Select['items'][number] => {
      const expression = this.SUBRULE(this.expression);
      const alias = this.OPTION({ GATE: () => this.atAlias(), DEF: () => this.SUBRULE(this.aliasName) });
      return { kind: 'selectedColumn', expression, alias, span: this.spanFrom(first) };
    };
    return this.OR<Select['items'][number]>({
      IGNORE_AMBIGUITIES: true,
      DEF: [
        { GATE: () => this.sees(2, Dot) && this.sees(3, Star), ALT: allOfTable },
        { ALT: column },
        { ALT: () => ({ kind: 'allColumns', span: rangeOfToken(this.CONSUME(Star)) }) },
      ],
    });
  });

  private readonly aliasName = this.RULE('aliasName', () => {
    this.OPTION(() => this.CONSUME(this.keywords.AS));
    return this.nameOf(this.CONSUME(Identifier));
  });

  private readonly fromList = this.RULE('fromList', (): FromItem => {
    let left = this.SUBRULE(this.joins);
    this.MANY(() => {
      this.CONSUME(Comma);
      const right = this.SUBRULE2(this.joins);
      left = this.ACTION(() => ({ kind: 'join', type: 'CROSS', left, right, span: spanAcross(left, right) }));
    });
    return left;
  });

  private readonly joins: () => FromItem = this.RULE('joins', () =>
    this.nested(() => {
      const first = this.LA(1);
      let left = this.SUBRULE(this.fromItem);
      this.MANY(() => {
        const type = this.SUBRULE(this.joinType);
        const right = this.SUBRULE2(this.fromItem);
        const condition = this.RECORDING_PHASE || type !== 'CROSS' ? this.SUBRULE(this.joinCondition) : undefined;
        left = { kind: 'join', type, left, right, ...condition, span: this.spanFrom(first) };
      });
      return left;
    }),
  );

  private readonly joinType = this.RULE('joinType', (): JoinType => {
    const { CROSS, INNER, LEFT, RIGHT, FULL, OUTER, JOIN } = this.keywords;
    const outer = () => {
      const side = this.OR2([LEFT, RIGHT, FULL].map((word) => ({ ALT: () => this.CONSUME(word) })));
      this.OPTION2(() => this.CONSUME(OUTER));
      return side;
    };
    const word = this.OPTION(() =>
      this.OR([{ ALT: () => this.CONSUME(CROSS) }, { ALT: () => this.CONSUME(INNER) }, { ALT: outer }]),
    );
    this.CONSUME(JOIN);
    return (word?.tokenType?.name ?? 'INNER') as JoinType;
  });

  private readonly joinCondition = this.RULE('joinCondition', (): Pick<Join, 'on' | 'using'> => {
    const on = () => {
      this.CONSUME(this.keywords.ON);
      return { on: this.SUBRULE(this.expression) };
    };
    const using = () => {
      this.CONSUME(this.keywords.USING);
      return { using: this.SUBRULE(this.names) };
    };
    return this.OR<Pick<Join, 'on' | 'using'>>([{ ALT: on }, { ALT: using }]);
  });

  private readonly fromItem = this.RULE('fromItem', (): FromItem => {
    const { UNNEST, WITH, ORDINALITY } = this.keywords;
    const first = this.LA(1);
    const table = (): FromItem => ({ ...this.SUBRULE(this.tableName), alias: this.SUBRULE(this.alias) });
    const derived = (): FromItem => {
      const query = this.SUBRULE(this.parenthesisedQuery);
      return { kind: 'derived', query, alias: this.SUBRULE2(this.alias), span: this.spanFrom(first) };
    };
    const grouped = (): FromItem => {
      this.CONSUME(LeftParen);
      const joins = this.SUBRULE(this.joins);
      this.CONSUME(RightParen);
      return joins;
    };
    const unnest = (): FromItem => {
      this.CONSUME(UNNEST);
      const operands = this.SUBRULE(this.parenthesisedList).items;
      const ordinality = this.OPTION(() => [this.CONSUME(WITH), this.CONSUME(ORDINALITY)]) !== undefined;
      return { kind: 'unnest', operands, ordinality, alias: this.SUBRULE3(this.alias), span: this.spanFrom(first) };
    };
    return this.OR({
      IGNORE_AMBIGUITIES: true,
      DEF: [{ ALT: table }, { GATE: () => this.opensQuery(), ALT: derived }, { ALT: grouped }, { ALT: unnest }],
    });
  });

  private readonly tableName = this.RULE('tableName', (): TableReference => {
    const first = this.CONSUME(Identifier);
    const second = this.OPTION(() => {
      this.CONSUME(Dot);
      return this.SUBRULE(this.word);
    });
    const name = this.nameOf(first);
    return { kind: 'table', database: second && name, table: second ?? name, span: this.spanFrom(first) };
  });

  private readonly alias = this.RULE('alias', (): Alias | undefined =>
    this.OPTION({
      GATE: () => this.atAlias(),
      DEF: () => ({ name: this.SUBRULE(this.aliasName), columns: this.OPTION2(() => this.SUBRULE(this.names)) }),
    }),
  );
}
