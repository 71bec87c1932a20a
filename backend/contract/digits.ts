const ZERO = 0x30;

/** The number that the digits from `start` to `end` spell, or NaN. It is exact for up to 15 of them. */
export function digitsIn(text: string, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit < 0 || digit > 9) return NaN;
    value = value * 10 + digit;
  }
  return value;
}
