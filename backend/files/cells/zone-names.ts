import { findZone } from '../../contract/time-zone';

/** What an abbreviation may stand for, in hours east of UTC. */
interface Meanings {
  readonly hours: readonly number[];
  /** Whether the first is so much more usual that it is taken, with a note, where no zone is given. */
  readonly hasUsual: boolean;
}

// prettier-ignore
const ONE_MEANING = {
  WET: 0, WEST: 1, CET: 1, CEST: 2, MEZ: 1, MESZ: 2, EET: 2, EEST: 3, MSK: 3, WAT: 1, SAST: 2, EAT: 3,
  PKT: 5, ICT: 7, WIB: 7, HKT: 8, SGT: 8, AWST: 8, JST: 9, KST: 9, ACST: 9.5, ACDT: 10.5, AEST: 10, AEDT: 11,
  NZST: 12, NZDT: 13, HST: -10, AKST: -9, AKDT: -8, PDT: -7, MDT: -6, EDT: -4, NST: -3.5, NDT: -2.5, BRT: -3,
};
/** North America's, and then those of Australia, Cuba, Malaysia and the Philippines. */
const USUAL_MEANING_FIRST = { EST: [-5, 10], CDT: [-5, -4], MST: [-7, 8], PST: [-8, 8] };
const SEVERAL_MEANINGS = { CST: [-6, 8, -5], IST: [5.5, 1, 2], BST: [1, 6], AST: [-4, 3], ADT: [-3, 4], GST: [4, -2] };

const abbreviations = new Map<string, Meanings>([
  ...Object.entries(ONE_MEANING).map(([name, hours]) => [name, { hours: [hours], hasUsual: true }] as const),
  ...Object.entries(USUAL_MEANING_FIRST).map(([name, hours]) => [name, { hours, hasUsual: true }] as const),
  ...Object.entries(SEVERAL_MEANINGS).map(([name, hours]) => [name, { hours, hasUsual: false }] as const),
]);

/** The offsets that an abbreviation may stand for, in seconds east of UTC. */
export function offsetsOf(abbreviation: string): number[] {
  return abbreviations.get(abbreviation)?.hours.map((hours) => hours * 3600) ?? [];
}

/** The offset that is taken where nothing else tells the zone. */
export function usualOffsetOf(abbreviation: string): number | undefined {
  return abbreviations.get(abbreviation)?.hasUsual ? offsetsOf(abbreviation)[0] : undefined;
}

/** Such as `-04:00`. */
export function offsetText(seconds: number): string {
  const parts = [Math.floor(Math.abs(seconds) / 3600), (Math.abs(seconds) / 60) % 60];
  return (seconds < 0 ? '-' : '+') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}

/** Why an abbreviation with no usual offset cannot be read. */
export function unclearZoneReason(abbreviation: string): string {
  const offsets = offsetsOf(abbreviation).map(offsetText);
  const fault = offsets.length > 0 ? `may be ${offsets.join(' or ')}` : 'is not known';
  return `the zone ${abbreviation} ${fault}; give --timezone, such as America/Chicago`;
}

const OFFSET_IN_NAME =
  /(?<![a-z])(?:utc|gmt)(?: ?[-+−] ?\d\d?(?::?[0-5]\d)?)?(?![a-z\d])|(?<=[([])[-+]\d\d:?[0-5]\d(?=[)\]])/i;
/** A pair names a zone whose clocks change. */
const PAIRS = new Map(
  Object.entries({
    'CET/CEST': 'CET',
    'MEZ/MESZ': 'CET',
    'EET/EEST': 'EET',
    'WET/WEST': 'WET',
    'EST/EDT': 'America/New_York',
    'PST/PDT': 'America/Los_Angeles',
    'CST/CDT': 'America/Chicago',
    'MST/MDT': 'America/Denver',
    'GMT/BST': 'Europe/London',
  }),
);

/** The zone in the name of a column of times: one that `--timezone` would take, or an abbreviation. */
export function zoneInName(label: string): { readonly zone: string } | { readonly abbreviation: string } | undefined {
  const text = label.slice(0, 200);
  for (const [name] of text.matchAll(/[A-Z][A-Za-z]+(?:\/[A-Z][\w-]+)+/g)) {
    const zone = PAIRS.get(name) ?? findZone(name)?.name;
    if (zone) return { zone };
  }
  const offset = OFFSET_IN_NAME.exec(text)?.[0];
  if (offset)
    return {
      zone: offset
        .replaceAll(' ', '')
        .replace('−', '-')
        .replace(/(?<=[-+])(?=\d{3}$)/, '0'),
    };
  const lastWord = /(?<![A-Za-z])([A-Z]{3,4})[)\]]?$/.exec(text)?.[1] ?? '';
  return abbreviations.has(lastWord) ? { abbreviation: lastWord } : undefined;
}
