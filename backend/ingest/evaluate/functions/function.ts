import { LRUCache } from 'lru-cache';
import { TwinscopeError } from '../../../contract/error';
import type { MessageContext } from '../message-context';
import type { RuleValue } from '../value';

/** Run when the rule is compiled, if this argument is a string literal. It throws if the call could only give Undefined. */
export interface ArgumentCheck {
  readonly argument: number;
  readonly check: (text: string) => unknown;
}

export interface RuleFunction {
  /** The least and the most arguments. */
  readonly arity: readonly [number, number];
  /** SQL version 2015-10-08 lacks it. */
  readonly since2016?: true;
  readonly checks?: readonly ArgumentCheck[];
  call(args: readonly RuleValue[], context: MessageContext): RuleValue;
}

/** By name, in lower case. */
export type RuleFunctions = Readonly<Record<string, RuleFunction>>;

const LONGEST_PATTERN = 2048;

/** Compiles each pattern once. A bad one, which may have come in a payload, gives `undefined`. */
export function patternCache<Compiled extends object>(
  compile: (pattern: string) => Compiled,
): { check: (pattern: string) => Compiled; find: (pattern: RuleValue) => Compiled | undefined } {
  const check = (pattern: string): Compiled => {
    if (pattern.length <= LONGEST_PATTERN) return compile(pattern);
    throw new TwinscopeError('invalid', `a pattern has at most ${LONGEST_PATTERN} characters`);
  };
  const compiled = new LRUCache<string, Compiled>({ max: 500, memoMethod: check });
  const find = (pattern: RuleValue): Compiled | undefined => {
    try {
      return typeof pattern === 'string' ? compiled.memo(pattern) : undefined;
    } catch {
      return undefined;
    }
  };
  return { check, find };
}
