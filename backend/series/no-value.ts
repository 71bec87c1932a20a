// Devices and historians write a word where they have no reading. Stored as text, it would fix its measure's type.

const LONGEST_WORD = 20;

// prettier-ignore
const neverStates = new Set([
  // Home Assistant and openHAB
  'unavailable', 'unknown', 'undef',
  // What programs print
  'nan', '-nan', '+nan', 'inf', '-inf', '+inf', 'infinity', '-infinity', '+infinity', 'ovf', 'null', 'nil', 'undefined',
  // Spreadsheets and databases
  'n/a', '#n/a', '#na', '#nv', '<na>', '\\n', '#value!', '#div/0!', '#num!', '#ref!',
  // Historians
  'i/o timeout', 'bad input', 'no data', 'no sample', 'no result', 'pt created', 'scan off', 'comm fail', 'calc failed',
  'intf shut', 'arc off-line', 'not connect', 'bad quality', 'over range', 'under range',
]);

// prettier-ignore
const possibleStates = new Set([
  'none', 'na', '-', '--', '---', '–', '—', '?', 'bad', 'error', 'err', 'invalid', 'failed', 'timeout', 'offline',
  'disconnected', 'shutdown', 'configure', 'out of serv',
]);

function isAmong(words: ReadonlySet<string>, text: string): boolean {
  return text.length <= LONGEST_WORD && words.has(text.trim().toLowerCase());
}

/** A word such as `unavailable`, `NaN` or `I/O Timeout`, which tells nothing of its series' type. */
export function meansNoValue(text: string): boolean {
  return isAmong(neverStates, text);
}

/** Those words, and others such as `none` or `error`, which could be states but among numbers or booleans are gaps. */
export function meansNoNumber(text: string): boolean {
  return meansNoValue(text) || isAmong(possibleStates, text);
}
