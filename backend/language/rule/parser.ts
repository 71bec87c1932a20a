import { createToken, EOF, type IOrAlt } from 'chevrotain';
import type { Limits } from '../../contract/limits';
import type { StringLiteral } from '../base/expression';
import { ExpressionParser } from '../base/expression-parser';
import { rangeOfToken } from '../base/source';
import { lazily } from '../base/statement-parser';
import { tokens, unquote } from '../base/tokens';
import { defineVocabulary } from '../base/vocabulary';
import type {
  RuleExists,
  NestedSelect,
  ObjectLiteral,
  RuleExpression,
  RuleNode,
  RuleStatement,
  RuleSelection,
  SelectItem,
  RuleUnnest,
  Variable,
} from './tree';

const VariableName = createToken({ name: 'VariableName', label: 'a variable', pattern: /@\w+/ });

// Double quotes make a string here, so a payload's key cannot be quoted: as few words as possible are reserved.
// prettier-ignore
const soft = [
  'AT', 'BETWEEN', 'CAST', 'CROSS', 'END', 'ESCAPE', 'EXISTS', 'IN', 'IS', 'JOIN', 'LIKE', 'SET', 'UNNEST', 'VALUE',
] as const;

const vocabulary = defineVocabulary({
  reserved: [],
  soft,
  tokens: [VariableName],
  doubleQuotes: 'string',
  comments: false,
});

class RuleParser extends ExpressionParser<(typeof soft)[number], RuleNode> {
  protected override readonly isTests = ['NULL'];

  constructor() {
    super(vocabulary);
    this.performSelfAnalysis();
  }

  protected override ownPrimaries(): IOrAlt<RuleExpression>[] {
    return [
      { GATE: () => this.opensSubquery(), ALT: () => this.SUBRULE(this.nestedSelect) },
      { GATE: () => this.sees(2, tokens.LeftParen), ALT: () => this.SUBRULE(this.exists) },
      { ALT: () => this.SUBRULE(this.variable) },
      { ALT: () => this.SUBRULE(this.objectLiteral) },
      { ALT: () => ({ kind: 'star', span: rangeOfToken(this.CONSUME(tokens.Star)) }) },
    ];
  }

  readonly statement = this.RULE('statement', (): RuleStatement => {
    const variables: RuleStatement['variables'][number][] = [];
    this.OPTION(() => {
      this.CONSUME(this.keywords.SET);
      this.AT_LEAST_ONE(() => {
        const variable = this.SUBRULE(this.variable);
        this.CONSUME(tokens.Equal);
        variables.push({ variable, value: this.SUBRULE(this.expression) });
        this.OPTION2(() => this.CONSUME(tokens.Comma));
      });
    });
    const selection = this.SUBRULE(this.selection);
    const topicFilter = this.OPTION3(() => {
      this.CONSUME(this.keywords.FROM);
      return this.SUBRULE(this.stringLiteral);
    });
    const unnests: RuleUnnest[] = [];
    this.MANY(() => unnests.push(this.SUBRULE(this.unnest)));
    const where = this.OPTION4(() => this.SUBRULE(this.where));
    return { variables, selection, topicFilter, unnests, where };
  });

  /** `value` is also a very common key, so it is the keyword only where another expression follows it. */
  private seesSelectValue(): boolean {
    const { VALUE, AS, FROM, WHERE, CROSS } = this.keywords;
    const afterKey = [AS, FROM, WHERE, CROSS, tokens.Comma, tokens.Dot, tokens.Comparison, EOF];
    if (!this.sees(1, VALUE) || afterKey.some((type) => this.sees(2, type))) return false;
    if (this.sees(2, tokens.Star)) return this.sees(3, FROM);
    if (this.sees(2, tokens.LeftBracket)) return rangeOfToken(this.LA(1)).end < this.LA(2).startOffset;
    return !this.sees(2, tokens.Binary);
  }

  private readonly selection = this.RULE('selection', (): RuleSelection => {
    this.CONSUME(this.keywords.SELECT);
    const value = (): RuleSelection => {
      this.CONSUME(this.keywords.VALUE);
      return { value: this.SUBRULE(this.expression) };
    };
    const list = (): RuleSelection => {
      const items = [this.SUBRULE(this.item)];
      this.MANY(() => {
        this.CONSUME(tokens.Comma);
        items.push(this.SUBRULE2(this.item));
      });
      return { items };
    };
    return this.OR({
      IGNORE_AMBIGUITIES: true,
      DEF: [{ GATE: () => this.seesSelectValue(), ALT: value }, { ALT: list }],
    });
  });

  private readonly item = this.RULE('item', (): SelectItem => {
    const first = this.LA(1);
    const value = this.SUBRULE(this.expression);
    const members = (): SelectItem => {
      this.CONSUME(tokens.Dot);
      this.CONSUME(tokens.Star);
      return { kind: 'members', object: value, span: this.spanFrom(first) };
    };
    const aliased = (): SelectItem => {
      this.CONSUME(this.keywords.AS);
      const alias = [this.SUBRULE(this.key)];
      this.MANY(() => {
        this.CONSUME2(tokens.Dot);
        alias.push(this.SUBRULE2(this.key));
      });
      return { kind: 'item', value, alias, span: this.spanFrom(first) };
    };
    const span = this.spanFrom(first);
    return (
      this.OPTION(() => this.OR([{ ALT: members }, { ALT: aliased }])) ??
      (value.kind === 'star' ? { kind: 'members', object: value, span } : { kind: 'item', value, span })
    );
  });

  private readonly key = this.RULE('key', (): string =>
    this.OR([{ ALT: () => this.SUBRULE(this.word).name }, { ALT: () => this.SUBRULE(this.stringLiteral).value }]),
  );

  private readonly stringLiteral = this.RULE('stringLiteral', (): StringLiteral => {
    const token = this.CONSUME(tokens.String);
    return { kind: 'string', value: unquote(token.image), span: rangeOfToken(token) };
  });

  private readonly where = this.RULE('where', (): RuleExpression => {
    this.CONSUME(this.keywords.WHERE);
    return this.SUBRULE(this.expression);
  });

  private readonly unnest = this.RULE('unnest', (): RuleUnnest => {
    const first = this.CONSUME(this.keywords.CROSS);
    this.CONSUME(this.keywords.JOIN);
    this.CONSUME(this.keywords.UNNEST);
    this.CONSUME(tokens.LeftParen);
    const array = this.SUBRULE(this.expression);
    this.CONSUME(tokens.RightParen);
    this.CONSUME(this.keywords.AS);
    const alias = this.SUBRULE(this.identifier);
    const index = this.OPTION(() => {
      this.CONSUME(this.keywords.AT);
      return this.SUBRULE2(this.identifier);
    });
    return { kind: 'unnest', array, alias, index, span: this.spanFrom(first) };
  });

  private readonly nestedSelect = this.RULE('nestedSelect', (): NestedSelect => {
    const first = this.CONSUME(tokens.LeftParen);
    const selection = this.SUBRULE(this.selection);
    this.CONSUME(this.keywords.FROM);
    const source = this.SUBRULE(this.expression);
    const alias = this.OPTION(() => {
      this.CONSUME(this.keywords.AS);
      return this.SUBRULE(this.identifier);
    });
    const where = this.OPTION2(() => this.SUBRULE(this.where));
    this.CONSUME(tokens.RightParen);
    return { kind: 'select', selection, source, alias, where, span: this.spanFrom(first) };
  });

  private readonly exists = this.RULE('exists', (): RuleExists => {
    const first = this.CONSUME(this.keywords.EXISTS);
    return { kind: 'exists', select: this.SUBRULE(this.nestedSelect), span: this.spanFrom(first) };
  });

  private readonly variable = this.RULE('variable', (): Variable => {
    const token = this.CONSUME(VariableName);
    return { kind: 'variable', name: token.image, span: rangeOfToken(token) };
  });

  private readonly objectLiteral = this.RULE('objectLiteral', (): ObjectLiteral => {
    const first = this.CONSUME(tokens.LeftBrace);
    const members: ObjectLiteral['members'][number][] = [];
    this.MANY_SEP({
      SEP: tokens.Comma,
      DEF: () => {
        const key = this.SUBRULE(this.key);
        this.CONSUME(tokens.Colon);
        members.push({ key, value: this.SUBRULE(this.expression) });
      },
    });
    this.CONSUME(tokens.RightBrace);
    return { kind: 'object', members, span: this.spanFrom(first) };
  });
}

const parser = lazily(() => new RuleParser());

export function parseRuleStatement(text: string, limits: Limits): RuleStatement {
  return parser().parse(text, limits, parser().statement);
}

export function parseRuleExpression(text: string, limits: Limits): RuleExpression {
  return parser().parse(text, limits, parser().expression);
}
