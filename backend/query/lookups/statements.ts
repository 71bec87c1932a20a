import type { Heading } from '../../contract/relations';

export function textLiteral(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** An edge of a PartiQL pattern. Without a relationship it matches any. */
export function arrowOf(heading: Heading, relationship: string | undefined, variable = ''): string {
  const label = relationship === undefined ? '' : `:"${relationship.replaceAll('"', '""')}"`;
  return heading === 'outgoing' ? `-[${variable}${label}]->` : `<-[${variable}${label}]-`;
}
