/** Which way an edge is walked: along its arrow, or against it. */
export type Heading = 'outgoing' | 'incoming';

/** What a relationship's name says. `heading` is the way from a source to what it feeds, or from a whole to its parts. */
export interface PlainRelation {
  readonly meaning: 'feeds' | 'contains';
  readonly heading: Heading;
}

/**
 * Names in lower case, without separators and without a leading "is". `isLocationOf` is not among them: in Brick it
 * points from a room to a machine, and in TwinMaker's samples from a machine to its room.
 */
const namings: readonly (PlainRelation & { readonly pattern: RegExp })[] = [
  {
    meaning: 'feeds',
    heading: 'outgoing',
    pattern:
      /^(feeds?(into|to)?|suppl(y|ie)s?to|supplies|powers|(flow|discharge|drain|deliver|goe)s?(in)?to|downstream|upstreamof|destination)$/,
  },
  {
    meaning: 'feeds',
    heading: 'incoming',
    pattern: /^((fed|supplied|powered)(by|from)|(feed|flow|draw|come)s?from|upstream|downstreamof|source)$/,
  },
  {
    meaning: 'contains',
    heading: 'outgoing',
    pattern: /^(contains|includes|has(part|child|member|point)s?|haschildren)$/,
  },
  {
    meaning: 'contains',
    heading: 'incoming',
    pattern: /^((child|part|member|point)of|belongs?to|(located|contained|installed)in|haslocation|location|parent)$/,
  },
];

/** What a relationship means in plain words, where its name leaves no doubt. */
export function relationNamed(name: string): PlainRelation | undefined {
  const word = name
    .toLowerCase()
    .replace(/[^a-z]/g, '')
    .replace(/^is/, '');
  const naming = namings.find(({ pattern }) => pattern.test(word));
  return naming && { meaning: naming.meaning, heading: naming.heading };
}

export function oppositeHeading(heading: Heading): Heading {
  return heading === 'outgoing' ? 'incoming' : 'outgoing';
}
