/** Says whether a quality vouches for the value beside it. */
export type QualityTest = (quality: string) => boolean;

/** OPC's words, as in `Good`, `Bad_NotConnected` or `Uncertain (last usable)`. */
const OPC_WORD = /^(?:good|bad|uncertain)/i;
const OTHER_WORD = /^(?:ok|valid|invalid|true|false|questionable|doubtful|stale|error|fault|missing|unknown)$/i;
const GOOD_WORD = /^(?:good|(?:ok|valid|true)$)/i;

/** Niagara lists flags in braces. With `{alarm}` or `{overridden}` the value is still a reading. */
const FLAGS = /^\{.*\}$/;
const BAD_FLAG = /fault|down|stale|null|disabled/;

/** In OPC Classic, the two top bits of the low byte are both set for a good value. */
const isOpcGood = (code: string): boolean => /^\d{1,5}$/.test(code) && (Number(code) & 0xc0) === 0xc0;

/** Words that only a quality has, so that they mark one even in a column called `Status`. */
export function isQualityWord(text: string): boolean {
  return OPC_WORD.test(text) || FLAGS.test(text);
}

function isGoodWord(text: string): boolean {
  return FLAGS.test(text) ? !BAD_FLAG.test(text) : GOOD_WORD.test(text);
}

/**
 * The test that a column's qualities call for, if they tell. Numbers mostly do not: 0 is good in OPC UA and in
 * Wonderware, and bad in OPC Classic. A column of validity is 1 for good.
 */
export function qualityTestFor(qualities: readonly string[], isValidity: boolean): QualityTest | undefined {
  if (qualities.some(isQualityWord) || qualities.every((text) => OTHER_WORD.test(text))) return isGoodWord;
  if (!qualities.every((text) => /^\d+$/.test(text))) return undefined;
  if (isValidity) return (code) => code === '1';
  return qualities.includes('192') ? isOpcGood : undefined;
}
