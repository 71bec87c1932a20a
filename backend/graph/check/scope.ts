import type { ErrorKind, TwinscopeError } from '../../contract/error';
import { limitError, type LimitName, type Limits } from '../../contract/limits';
import { didYouMean } from '../../contract/suggest';
import type { Name } from '../../language/base/expression';
import { errorAt, positionOf, type TextRange } from '../../language/base/source';
import type { ComponentType } from '../../twin/model';
import type { GraphAggregate, LiveRead } from './query';
import { identityOf, type SlotTerm, type GraphTerm, type GraphType } from './term';

const MOST_NOTICES = 10;

/** What a workspace holds that a statement can name. */
export interface WorkspaceNames {
  readonly componentTypes: ReadonlyMap<string, ComponentType>;
  readonly relationships: ReadonlyMap<string, unknown>;
  readonly properties: ReadonlyMap<string, unknown>;
}

/** Names as PartiQL finds them: as written, or else in any letter case unless they are in quotes. */
export class Names<Meaning> {
  readonly exact = new Map<string, Meaning>();
  private readonly folded = new Map<string, Meaning>();

  set(name: string, meaning: Meaning): void {
    this.exact.set(name, meaning);
    if (!this.folded.has(name.toLowerCase())) this.folded.set(name.toLowerCase(), meaning);
  }

  get({ name, quoted }: Pick<Name, 'name' | 'quoted'>): Meaning | undefined {
    return this.exact.get(name) ?? (quoted ? undefined : this.folded.get(name.toLowerCase()));
  }
}

/** What is known of a statement while it is checked: its variables, its slots and its faults. */
export class GraphScope {
  readonly slotNames: string[] = [];
  readonly variables = new Names<GraphTerm>();
  readonly aggregates = new Map<number, GraphAggregate>();
  readonly liveReads = new Map<number, LiveRead>();
  readonly notices: string[] = [];
  private readonly computed = new Map<string, SlotTerm>();
  private expressionCount = 0;

  constructor(
    private readonly text: string,
    readonly catalog: WorkspaceNames,
    readonly limits: Limits,
  ) {}

  newSlot(type: GraphType, name = `_${this.slotNames.length}`): SlotTerm {
    return { kind: 'slot', type, slot: this.slotNames.push(name) - 1 };
  }

  /** The slot for a call that is computed apart from its expression. Calls that are the same share one. */
  slotFor(callee: string, args: readonly GraphTerm[], type: GraphType, span: TextRange): SlotTerm {
    const identity = `${callee}(${args.map(identityOf).join()})`;
    const slot = this.computed.get(identity) ?? this.newSlot(type, this.textOf(span));
    this.computed.set(identity, slot);
    return { ...slot, span };
  }

  declare(variable: Name, term: GraphTerm): void {
    if (this.variables.get(variable)) throw this.error(variable.span, `"${variable.name}" is bound already`);
    this.variables.set(variable.name, term);
  }

  unknownVariable({ name, quoted, span }: Name, aliases: Iterable<string>): TwinscopeError {
    const bound = [...this.variables.exact.keys()];
    const hint = quoted ? '; a string goes in single quotes' : didYouMean(name, [...bound, ...aliases]);
    return this.error(span, `unknown variable "${name}"; MATCH binds ${bound.join(', ') || 'none'}${hint}`);
  }

  /** An alias counts as its whole expression at each use, so a short statement can stand for a huge one. */
  countExpression(span: TextRange): void {
    this.expressionCount++;
    if (this.expressionCount > this.limits.statementLength) {
      throw this.limitError(span, 'statementLength', 'the statement is too long with its aliases written out');
    }
  }

  textOf({ start, end }: TextRange): string {
    return this.text.slice(start, end);
  }

  error(span: TextRange, reason: string, kind?: ErrorKind): TwinscopeError {
    return errorAt(this.text, span, reason, kind);
  }

  limitError(span: TextRange, name: LimitName, what: string): TwinscopeError {
    return limitError(this.limits, name, what, { position: positionOf(this.text, span) });
  }

  /** Notes a name that matches nothing. That is no error, since real clients write such names. */
  notice(span: TextRange, what: string, name: string, candidates: Iterable<string>): void {
    if (this.notices.length === MOST_NOTICES) return;
    const { line, column } = positionOf(this.text, span);
    this.notices.push(`line ${line}:${column}: ${what} "${name}"${didYouMean(name, candidates)}`);
  }
}
