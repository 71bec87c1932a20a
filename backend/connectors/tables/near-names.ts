import { nearestName } from '../../contract/suggest';

// A model and a device are named by different people, so their names differ in more than slips of the hand.

const SHORTEST_ABBREVIATION = 3;

/** `Flow_Rate 02` and `flowRate2` are spelled alike. */
function bare(name: string): string {
  return name
    .toLowerCase()
    .replace(/(?<!\d)0+(?=\d)/g, '')
    .replace(/(?<!\d)[^\p{L}\p{N}]|[^\p{L}\p{N}](?!\d)/gu, '');
}

function numbersIn(name: string): string {
  return (bare(name).match(/\d+/g) ?? []).join();
}

/** `pump-2` is no slip for `pump-1`: it is another pump, and its readings would look right. */
function nearestSpelling(name: string, candidates: readonly string[]): string | undefined {
  const [spelling, numbers] = [bare(name), numbersIn(name)];
  const others = candidates.filter((other) => other !== name);
  const isSameThing = (other: string): boolean => numbers === '' || [numbers, ''].includes(numbersIn(other));
  return others.find((other) => bare(other) === spelling) ?? nearestName(name, others.filter(isSameThing));
}

/** `temp` for `Temperature`, or `ENERGY_Power` for `Power`. */
function isPartOf(short: string, long: string): boolean {
  const part = bare(short);
  if (part.length < SHORTEST_ABBREVIATION) return false;
  const abbreviates = bare(long).startsWith(part) && !/\d$/.test(part);
  return abbreviates || long.toLowerCase().endsWith(`_${short.toLowerCase()}`);
}

function suggestion(near: string | undefined): string {
  return near === undefined ? '' : `; did you mean "${near}"?`;
}

/** The end of a message: `; did you mean "x"?`, or nothing. */
export function suggestMeasure(name: string, stored: readonly string[]): string {
  const related = stored.filter((other) => other !== name && (isPartOf(name, other) || isPartOf(other, name)));
  return suggestion(nearestSpelling(name, stored) ?? related.sort((a, b) => a.length - b.length)[0]);
}

export function suggestDimensionValue(value: string, stored: Iterable<string>): string {
  return suggestion(nearestSpelling(value, [...stored]));
}
