export const RDF_TYPE = 'http://www.w3.org/1999/02/22-rdf-syntax-ns#type';

/** Brick of any version, with its tags, shapes and references, and RealEstateCore, which Brick 1.4 mixes in. */
const BRICK = /^https?:\/\/(?:brickschema\.org\/schema\/(?:[\d.]+\/)?Brick\w*(?:\/ref)?|w3id\.org\/rec)#/;

/** What ontologies are written in, and what they take units and protocols from. */
const STANDARD = /^https?:\/\/(?:www\.w3\.org|qudt\.org|purl\.org|schema\.org|data\.ashrae\.org\/bacnet)\//;

/** Each relationship, and the names that say the same in the other direction. */
const INVERSES: Readonly<Record<string, string>> = {
  feeds: 'isFedBy',
  hasPart: 'isPartOf',
  hasPoint: 'isPointOf',
  hasLocation: 'isLocationOf',
  meters: 'isMeteredBy',
  hasSubMeter: 'isSubMeterOf',
  controls: 'isControlledBy',
  hosts: 'isHostedBy',
};

export interface BrickRelationship {
  readonly name: string;
  readonly isInverse: boolean;
}

const relationships = new Map<string, BrickRelationship>([
  ...Object.keys(INVERSES).map((name) => [name, { name, isInverse: false }] as const),
  ...Object.entries(INVERSES).map(([name, inverse]) => [inverse, { name, isInverse: true }] as const),
  ['locatedIn', { name: 'hasLocation', isInverse: false }],
]);

export const isBlankNode = (id: string): boolean => id.startsWith('_:');

export const isStandardTerm = (iri: string): boolean => STANDARD.test(iri);

export const isBrickTerm = (iri: string): boolean => BRICK.test(iri);

/** What follows the namespace, with `%20` and the like spelled out. */
export function localNameOf(iri: string): string {
  const namespaceEnd = [iri.indexOf('#'), iri.lastIndexOf('/'), iri.lastIndexOf(':')].find((at) => at >= 0) ?? -1;
  const local = iri.slice(namespaceEnd + 1) || iri;
  try {
    return decodeURIComponent(local);
  } catch {
    return local;
  }
}

/** The local name of a term of Brick. Another vocabulary may mean something else by the same name. */
export function brickNameOf(iri: string): string | undefined {
  return isBrickTerm(iri) ? localNameOf(iri) : undefined;
}

export function brickRelationshipOf(predicate: string): BrickRelationship | undefined {
  return relationships.get(brickNameOf(predicate) ?? '');
}
