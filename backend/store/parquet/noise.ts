const SLOT_BITS = 14;
/** Spreads the bits of a word over the high bits of the product. */
const GOLDEN_MULTIPLIER = 0x9e3779b1 | 0;
const LEAST_BITS_PER_BYTE = 7;
const MOST_REPEATED_SHARE = 0.04;

const byteCounts = new Int32Array(256);
const lastWords = new Int32Array(1 << SLOT_BITS);

/**
 * Whether gzip would find too little to save: the bytes are about equally frequent, and hardly any four of them occur
 * twice. The packed differences of a noisy sensor are like that, and this takes a fraction of the time of zipping them.
 */
export function isNoise(bytes: Uint8Array): boolean {
  const [counts, words, multiplier, shift] = [byteCounts.fill(0), lastWords.fill(0), GOLDEN_MULTIPLIER, 32 - SLOT_BITS];
  const { length } = bytes;
  let word = 0;
  let repeated = 0;
  for (let at = 0; at < length; at++) {
    counts[bytes[at]!]!++;
    word = (word << 8) | bytes[at]!;
    const slot = Math.imul(word, multiplier) >>> shift;
    if (words[slot] === word) repeated++;
    words[slot] = word;
  }
  if (repeated > MOST_REPEATED_SHARE * length) return false;
  const bits = counts.reduce((sum, count) => (count > 0 ? sum + count * Math.log2(length / count) : sum), 0);
  return bits >= LEAST_BITS_PER_BYTE * length;
}
