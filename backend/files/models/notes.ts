const ITEMS_NAMED = 5;

/** `a, b, c, d, e and 7 more`. */
export function someOf(items: readonly string[]): string {
  const more = items.length - ITEMS_NAMED;
  return items.slice(0, ITEMS_NAMED).join(', ') + (more > 0 ? ` and ${more.toLocaleString('en-US')} more` : '');
}

/** Counts things by their sort, for a note. */
export class Tally {
  private readonly counts = new Map<string, number>();

  add(sort: string, amount = 1): void {
    if (amount > 0) this.counts.set(sort, (this.counts.get(sort) ?? 0) + amount);
  }

  /** `HEADING: hasTag (12), comment (1)`, or no note if nothing was counted. Every sort is named. */
  notes(heading: string): string[] {
    const sorts = [...this.counts].sort(([, a], [, b]) => b - a);
    const listed = sorts.map(([sort, amount]) => `${sort} (${amount.toLocaleString('en-US')})`);
    return listed.length > 0 ? [`${heading}: ${listed.join(', ')}`] : [];
  }
}
