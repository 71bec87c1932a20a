/** Whether these are the columns of a sheet of Azure Digital Twins Explorer. */
export function isTwinSheetHeader(cells: readonly string[]): boolean {
  return [/^model\s*id$/i, /^relationship\s*name/i].every((pattern) => cells.some((cell) => pattern.test(cell)));
}
