import { memberNameFor } from '../../../twin/names';

// What the header of a column says, in English and German. The patterns match a header in lower case, without
// accents, spaces, punctuation or a remark in brackets.

const THING = '(?:asset|equip(?:ment)?|machine|device|entity|item|obje[ck]t|instrument|anlagen?|maschinen?|gerate?)';
const NUMBER = '(?:id|tag|code|key|no|nr|num|number|nummer)';

/** The surest first. */
const IDS = [
  `(?:${THING}?(?:id|tag)|tag(?:${NUMBER}|name)|${THING}tag${NUMBER}|kennzeichen|kks|bmk)`,
  `(?:${THING}${NUMBER}|(?:inventory|inventar)${NUMBER}|identifier|code|key)`,
  `(?:${THING}|anlage|functionallocation)`,
].map((pattern) => new RegExp(`^${pattern}$`));

const BARE_THING = new RegExp(`^${THING}$`);
const NAME = new RegExp(`^(?:${THING}?name|displayname|label|title|designation|bezeichnung|benennung)$`);
const TYPES = [new RegExp(`^${THING}?(?:type|typ)$`), new RegExp(`^${THING}?(?:class|kind|category|klasse|art)$`)];
const DESCRIPTION = new RegExp(`^${THING}?(?:description(?:of\\w+)?|desc|beschreibung)$`);
const PARENT = new RegExp(
  `^(?:${THING}?(?:parent|superior|superord(?:inate)?|ubergeord(?:nete?s?)?)${THING}?(?:${NUMBER}|name)?|(?:is)?(?:part|child)of|belongsto|teilvon)$`,
);

/** The widest first. */
const PLACES = [
  'enterprise|company',
  'region',
  'site|campus|standort',
  'plant|factory|facility|werk',
  'building|hall|gebaude|halle',
  'floor|storey|etage',
  '(?:process|production)?area|department|bereich',
  'zone|section',
  '(?:production)?line|linie',
  '(?:work)?cell|workcent(?:er|re)|zelle',
  'room|raum',
  '(?:functional)?location|func(?:tional)?loc|techn(?:ischer)?platz|place|ort',
].map((pattern) => new RegExp(`^(?:${pattern})(?:${NUMBER}|name)?$`));

const SURE_RELATIONSHIP = new RegExp(
  `^(?:(?:is)?fed(?:by|from)|feeds(?:into|to|from)?|feed(?:into|to|from)|(?:up|down)stream(?:of)?)${THING}?${NUMBER}?$`,
);
const LIKELY_RELATIONSHIP =
  /(?:^|[^a-z])(?:by|to|from|of|von|nach)$|[a-z](?:By|To|From|Of)$|^(?:serves|supplies|powers|controls|meters)/;

/** Unlike `Range from` or `Number of`, such a header has a verb. */
const VERB = /ed[\s_-]*(?:by|to|from)$|^(?:serves|supplies|powers|controls)|t (?:von|nach)$/i;

/** Dates of a thing's life, which do not make a list a history. */
const LIFE_DATE =
  /install|commission|purchas|acqui|deliver|manufactur|buil[dt]|warrant|inspect|maint|servic|overhaul|calibrat|due|since|expir|startup|inbetrieb|baujahr|wartung|einbau/;

function folded(header: string): string {
  return header
    .slice(0, 200)
    .normalize('NFKD')
    .toLowerCase()
    .replace(/(?<=\w)\s*[([].*|[^\p{L}\p{N}]/gsu, '');
}

function rankIn(patterns: readonly RegExp[], header: string): number | undefined {
  const word = folded(header);
  const rank = patterns.findIndex((pattern) => pattern.test(word));
  return rank < 0 ? undefined : rank;
}

// Each gives 0 for the header that fits best, and undefined for one that does not fit.
export const idRank = (header: string): number | undefined => rankIn(IDS, header);
export const thingRank = (header: string): number | undefined => rankIn([BARE_THING], header);
export const nameRank = (header: string): number | undefined => rankIn([NAME], header);
export const typeRank = (header: string): number | undefined => rankIn(TYPES, header);
export const descriptionRank = (header: string): number | undefined => rankIn([DESCRIPTION], header);
export const parentRank = (header: string): number | undefined => rankIn([PARENT], header);
export const placeRank = (header: string): number | undefined => rankIn(PLACES, header);

export const isSureRelationship = (header: string): boolean => SURE_RELATIONSHIP.test(folded(header));

export const isLikelyRelationship = (header: string): boolean =>
  LIKELY_RELATIONSHIP.test(header) || LIKELY_RELATIONSHIP.test(header.toLowerCase());

export const hasVerb = (header: string): boolean => VERB.test(header);

/** The same for `Site ID` and `Site name`. */
export const placeWord = (header: string): string => folded(header).replace(new RegExp(`(?:${NUMBER}|name)$`), '');

/** Whether a column that counts from 1 only numbers the rows. `Machine ID` does more. */
export const mayNumberRows = (header: string): boolean => new RegExp(`^(?:item)?${NUMBER}?$`).test(folded(header));

export const isLifeDate = (header: string): boolean => LIFE_DATE.test(folded(header));

export const isEditDate = (header: string): boolean => /creat|chang|modif|updat|edit/.test(folded(header));

/** Whether a column says what a thing is part of, or joined to. */
export const isLinkHeader = (header: string): boolean => parentRank(header) !== undefined || isSureRelationship(header);

/** A serial number is text, however it looks. */
export function isCodeHeader(header: string): boolean {
  return /serial|serien|phone|(?:^|[^a-z])(?:id|code|no|nr|number|version|firmware|model|zip)\.?$/i.test(header);
}

/** Whether a row is the header of a list, and no title above it. */
export function isListHeader(cells: readonly string[]): boolean {
  const ranks = [idRank, nameRank, typeRank, descriptionRank, parentRank];
  // A title block has labels such as `Asset:` and `Type:`, each with its value beside it.
  const names = cells.filter((cell, at) => !cell.endsWith(':') || (cells[at + 1] || ':').endsWith(':'));
  const said = ranks.filter((rankOf) => names.some((cell) => rankOf(cell) !== undefined));
  return said.length > 1;
}

/** `Fed by` gives `fedBy`. */
export function relationshipNameFor(header: string): string {
  const words = memberNameFor(header.replace(/(?<=\w)\s*[([].*/s, '')).split(/[_-]+/);
  const [first = '', ...others] = words.filter(Boolean).map((word) => (/[a-z]/.test(word) ? word : word.toLowerCase()));
  const rest = others.map((word) => word.charAt(0).toUpperCase() + word.slice(1));
  return memberNameFor(first.charAt(0).toLowerCase() + first.slice(1) + rest.join(''));
}
