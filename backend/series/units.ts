const PREFIX_POWERS = new Map([
  ...Object.entries({ p: -12, n: -9, µ: -6, u: -6, m: -3, c: -2, d: -1, h: 2, k: 3, M: 6, G: 9, T: 12 }),
  ['K', 3],
]);

const PREFIX = `[${[...PREFIX_POWERS.keys()].join('')}]`;
const TAKES_PREFIX =
  'Whr?|Wp|W|VAh|VArh?|VA|varh?|Varh?|V|Ah|A|Ω|[oO]hms?|Hz|Pa|bar|J|g|m|L|l|s|B|bit|bps|Nm|N|S|Sv|mol';
const OTHER_SYMBOLS = '%|‰|°|°[CFK]|[CFK]|h|d|t|G|[$€£¥]';
const WORDS =
  'ppm|ppb|rpm|psi[ag]?|inHg|mmHg|inH2O|inWC|atm|barg|dB[am]?|lux|lx|ntu|ph|%?rh|mph|kph|kmh|knots?|kts?|gal|gpm|cfm|' +
  'lpm|lbs?|met(?:er|re)s?|feet|ft|in|min|sec|hrs?|day|btu|hp|deg|degrees?|percent|volts?|amps?|watts?|kwh?|mwh?|kvarh?|kvah?|hpa|kpa|mbar';

const SYMBOL = new RegExp(`^(?:${PREFIX}?(?:${TAKES_PREFIX})|${OTHER_SYMBOLS})$`);
const WORD = new RegExp(`^(?:${WORDS})$`, 'i');
/** A prefix before a power, as in km², is squared too, so such a unit does not match. */
const PREFIXED = new RegExp(`^(${PREFIX}?)((?:${TAKES_PREFIX})(?:/.+)?)$`);
const DEGREES = /^(?:[°º˚o]|deg(?:rees?)?)?[ _.]*([CF])(?:elsius|ahrenheit)?$/i;
const LONGEST_UNIT = 20;

/** One spelling for `°C`, `Deg C` and `℃`, and for `m³` and `m^3`. */
function plainSpelling(unit: string): string {
  const degrees = DEGREES.exec(unit.replace('℃', 'C').replace('℉', 'F'))?.[1];
  if (degrees) return `°${degrees.toUpperCase()}`;
  return unit
    .normalize('NFKC')
    .replaceAll('μ', 'µ')
    .replace(/[\s^]|\*\*/g, '')
    .replace(/^kw(h?)$/i, (_, hours: string) => `kW${hours.toLowerCase()}`);
}

/** Whether a text is surely a unit, such as `kWh` or `m³/h`, rather than a remark such as `inlet`. */
export function isKnownUnit(text: string): boolean {
  if (text.length > LONGEST_UNIT) return false;
  const parts = plainSpelling(text).replace(/^1\//, '').split(/[/·*]/);
  return parts.map((part) => part.replace(/-?[123]$/, '')).every((part) => SYMBOL.test(part) || WORD.test(part));
}

/** The power of ten that turns a number in one unit into the other. There is none for `°F` and `°C`, or `psi` and `bar`. */
export function powerBetween(from: string, to: string): number | undefined {
  const [source, target] = [plainSpelling(from), plainSpelling(to)];
  if (source === target) return 0;
  const [, sourcePrefix = '', sourceBase] = PREFIXED.exec(source) ?? [];
  const [, targetPrefix = '', targetBase] = PREFIXED.exec(target) ?? [];
  if (sourceBase !== undefined && sourceBase === targetBase) {
    return (PREFIX_POWERS.get(sourcePrefix) ?? 0) - (PREFIX_POWERS.get(targetPrefix) ?? 0);
  }
  return WORD.test(source) && source.toLowerCase() === target.toLowerCase() ? 0 : undefined;
}

/** A plain number times a power of ten. It stays text, since 1.001 * 1000 is not 1001 in a double. */
export function timesPowerOfTen(plain: string, power: number): string {
  const [digits, exponent = 0] = plain.split(/e/i);
  return `${digits}e${Number(exponent) + power}`;
}
