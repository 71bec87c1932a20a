export interface FileRow {
  /** Where it starts. */
  readonly line: number;
  /** Empty where there is no value. */
  readonly cells: readonly string[];
  /** Why the row cannot be read. */
  readonly fault?: string;
  /** Whether it has fewer cells than the header. */
  readonly isShort?: boolean;
}

/** Without the spaces around it, or the NULs with which controllers pad text to a fixed width. */
export function trimmed(cell: string): string {
  let end = cell.length;
  while (end > 0 && cell.charCodeAt(end - 1) === 0) end--;
  return cell.slice(0, end).trim();
}
