import type { GraphNumber } from './value';

/** An integer as a number while that is exact, and as a bigint up to 64 bits. Past those it is rounded. */
export function exactInteger(integer: bigint): GraphNumber {
  const number = Number(integer);
  return Number.isSafeInteger(number) || BigInt.asIntN(64, integer) !== integer ? number : integer;
}

/** Infinity and NaN, as from a division by zero, are MISSING. Adding 0 turns -0 into 0. */
export function finiteOrMissing(number: number): number | undefined {
  return Number.isFinite(number) ? number + 0 : undefined;
}

function isInteger(value: GraphNumber): boolean {
  return typeof value === 'bigint' || Number.isSafeInteger(value);
}

type Operator = (left: GraphNumber, right: GraphNumber) => GraphNumber | undefined;

function operator(rounded: (a: number, b: number) => number, exact: (a: bigint, b: bigint) => bigint): Operator {
  return (left, right) => {
    const result = finiteOrMissing(rounded(Number(left), Number(right)));
    if (result === undefined || !isInteger(left) || !isInteger(right)) return result;
    const isExact = typeof left === 'number' && typeof right === 'number' && Number.isSafeInteger(result);
    return isExact ? result : exactInteger(exact(BigInt(left), BigInt(right)));
  };
}

/** JSON does not tell 7 from 7.0, so division keeps the fraction whatever its operands are. */
export const arithmetic = {
  '+': operator(
    (a, b) => a + b,
    (a, b) => a + b,
  ),
  '-': operator(
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  '*': operator(
    (a, b) => a * b,
    (a, b) => a * b,
  ),
  '%': operator(
    (a, b) => a % b,
    (a, b) => a % b,
  ),
  '/': (left, right) => finiteOrMissing(Number(left) / Number(right)),
} satisfies Record<string, Operator>;
