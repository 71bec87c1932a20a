import type { SqlFunctionName, functionGroups } from '../../language/timestream/words';
import type { SqlAggregate, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply } from '../terms';
import { widensTo, type SqlType } from '../types';
import { convert } from './conversion';
import type { LocalClock } from './local-clock';

/** A call of a function or an operator, with its arguments checked. */
export interface CheckedCall {
  readonly location: SourceLocation;
  readonly args: readonly SqlTerm[];
}

export interface FunctionCall extends CheckedCall {
  /** Checks the lambda that is the nth among the arguments, with these for its parameters. */
  lambda(nth: number, parameters: readonly SqlTerm[]): SqlTerm | undefined;
  /** An aggregate of DuckDB, with the call's DISTINCT, FILTER and OVER. */
  aggregate(type: SqlType, name: string, args: readonly SqlTerm[]): SqlAggregate;
  /** The clocks of the time zone that the nth argument names. */
  clock(nth: number): LocalClock;
}

/** Gives the term of a call, or undefined if the arguments do not fit. */
export interface Definition<Call extends CheckedCall = CheckedCall> {
  (call: Call): SqlTerm | undefined;
  /** The arguments that fit, for an error message. */
  readonly usage?: string;
}

export type FunctionDefinitions<Group extends keyof typeof functionGroups> = Readonly<
  Record<SqlFunctionName<Group>, Definition<FunctionCall>>
>;

export function usage<Call extends CheckedCall = FunctionCall>(
  text: string,
  define: (call: Call) => SqlTerm | undefined,
): Definition<Call> {
  return Object.assign(define, { usage: text });
}

/** A string widens to a date as well as to a timestamp, and as an argument it is meant as the latter. */
function fits(type: SqlType, parameter: SqlType): boolean {
  return parameter === 'date' ? type === 'date' : widensTo(type, parameter);
}

/** A definition for arguments that widen to `parameters`, which it is given widened. */
export function overload<Call extends CheckedCall = CheckedCall>(
  parameters: readonly (SqlType & string)[],
  define: (call: Call) => SqlTerm | undefined,
): Definition<Call> {
  return usage(`(${parameters.join(', ')})`, (call: Call) => {
    const { location, args } = call;
    if (args.length !== parameters.length || !args.every(({ type }, at) => fits(type, parameters[at]!))) return;
    return define({ ...call, args: args.map((arg, at) => convert(location, arg, parameters[at]!)) });
  });
}

/** A definition that is one template. `faults` maps the template of each bad case to its reason. */
export function templateOverload(
  parameters: readonly (SqlType & string)[],
  result: SqlType,
  template: string,
  faults: Readonly<Record<string, string>> = {},
): Definition {
  return overload(parameters, ({ location, args }) => {
    const checks = Object.entries(faults).map(([when, reason]) => location.check(when, reason));
    return apply(result, template, args, { checks });
  });
}

/** The first of several definitions that fits. */
export function oneOf<Call extends CheckedCall = CheckedCall>(...definitions: Definition<Call>[]): Definition<Call> {
  return usage([...new Set(definitions.map(({ usage }) => usage))].join(' or '), (call: Call) => {
    for (const define of definitions) {
      const term = define(call);
      if (term) return term;
    }
    return undefined;
  });
}

/** The text of an argument that decides what SQL is generated, and so must be a literal. */
export function literalText(location: SourceLocation, term: SqlTerm | undefined, what: string): string {
  if (term?.kind === 'constant' && typeof term.value === 'string') return term.value;
  throw location.unsupported(`${what} that is not a string literal`);
}
