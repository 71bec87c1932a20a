import { EmbeddedActionsParser, EOF, tokenMatcher, type IToken, type TokenType } from 'chevrotain';
import type { ErrorKind, TwinscopeError } from '../../contract/error';
import { defaultLimits, limitError, type Limits } from '../../contract/limits';
import { Expectations } from './expectations';
import { childrenOf, type Name, type Node } from './expression';
import { errorAt, positionOf, rangeOfToken, type TextRange } from './source';
import { tokens, unquote } from './tokens';
import type { TokenVocabulary } from './vocabulary';

/**
 * Runs a grammar over a statement, within the limits and with positioned errors. The grammar looks one token ahead; a
 * choice that needs more takes a GATE with `sees`, or a MAX_LOOKAHEAD.
 */
export abstract class StatementParser<Keyword extends string> extends EmbeddedActionsParser {
  protected readonly keywords: TokenVocabulary<Keyword>['keywords'];
  private readonly vocabulary: TokenVocabulary<Keyword>;
  private readonly expectations: Expectations;
  private text = '';
  private limits: Limits = defaultLimits;
  private depth = 0;

  /** The constructor of the dialect's own class must end with `this.performSelfAnalysis()`. */
  constructor(vocabulary: TokenVocabulary<Keyword>) {
    const expectations = new Expectations();
    const { lookaheadStrategy, errorMessageProvider } = expectations;
    super(vocabulary.tokenTypes, { maxLookahead: 1, lookaheadStrategy, errorMessageProvider });
    this.vocabulary = vocabulary;
    this.keywords = vocabulary.keywords;
    this.expectations = expectations;
  }

  /** Reads all of `text` with one rule. The tree is at most `limits.statementDepth` nodes deep. */
  parse<Tree extends object>(text: string, limits: Limits, rule: () => Tree): Tree {
    if (text.length > limits.statementLength) {
      throw limitError(limits, 'statementLength', 'the statement has too many characters');
    }
    const input = this.vocabulary.tokenize(text);
    const tokenCount = input.length;
    this.text = text;
    this.limits = limits;
    this.depth = 0;
    this.expectations.reset();
    this.input = input;
    const tree = this.withinStack(() => rule.call(this));
    const failed = this.errors[0]?.token;
    if (failed) {
      const atEnd = failed.tokenType === EOF;
      const previous = input[(atEnd ? tokenCount : input.indexOf(failed)) - 1];
      const end = text.trimEnd().length;
      throw errorAt(
        text,
        atEnd ? { start: end, end } : rangeOfToken(failed),
        this.expectations.explain(failed, previous),
      );
    }
    if (tokenCount > limits.statementDepth) this.checkHeight(tree);
    return tree;
  }

  /** Whether the token `distance` ahead (the next is 1) is of a type. For gates. */
  protected sees(distance: number, type: TokenType): boolean {
    return tokenMatcher(this.LA(distance), type);
  }

  /** From `first`, usually `this.LA(1)` at the start of the rule, to the last token consumed. */
  protected spanFrom(first: IToken): TextRange {
    return this.ACTION(() => ({ start: first.startOffset, end: rangeOfToken(this.LA(0)).end }));
  }

  protected nameOf(token: IToken): Name {
    const quoted = token.tokenType === tokens.QuotedName;
    return { kind: 'name', name: quoted ? unquote(token.image) : token.image, quoted, span: rangeOfToken(token) };
  }

  /** An error to throw inside an ACTION. */
  protected errorAt(span: TextRange, reason: string, kind?: ErrorKind): TwinscopeError {
    return errorAt(this.text, span, reason, kind);
  }

  /** Wraps the body of any rule that can reach itself other than through `expression`. */
  protected nested<Result>(body: () => Result): Result {
    this.depth++;
    if (this.depth > this.limits.statementDepth) throw this.tooDeep(this.nextSpan());
    const result = body();
    this.depth--;
    return result;
  }

  private nextSpan(): TextRange {
    const next = this.LA(1);
    return next.tokenType === EOF ? { start: this.text.length, end: this.text.length } : rangeOfToken(next);
  }

  /** The limit is a setting, and may have been raised past what the stack holds. */
  private withinStack<Tree>(run: () => Tree): Tree {
    try {
      return run();
    } catch (error) {
      throw error instanceof RangeError ? this.tooDeep(this.nextSpan()) : error;
    }
  }

  /** A chain such as `a + b + c` is read in a loop, yet each link is a level for whatever walks the tree. */
  private checkHeight(tree: object): void {
    let level: Node[] = childrenOf(tree);
    for (let height = 1; level[0]; height++) {
      if (height > this.limits.statementDepth) throw this.tooDeep(level[0].span);
      level = level.flatMap(childrenOf);
    }
  }

  private tooDeep(span: TextRange): TwinscopeError {
    const position = positionOf(this.text, span);
    return limitError(this.limits, 'statementDepth', 'the statement is nested too deeply', { position });
  }
}

/** Analysing a grammar takes tens of milliseconds, so a parser is made on first use. */
export function lazily<Parser>(create: () => Parser): () => Parser {
  let parser: Parser | undefined;
  return () => (parser ??= create());
}
