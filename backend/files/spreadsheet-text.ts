/**
 * A spreadsheet runs a cell that starts with one of these as a formula, unless an apostrophe stands before it. Text
 * that looks guarded already gets one more, so that taking one off is always right. JavaScript and DuckDB both read it.
 */
export const FORMULA_START = "^'*[=+\\-@\\t\\r]";

const formulaStart = new RegExp(FORMULA_START);

export function guardText(text: string): string {
  return formulaStart.test(text) ? `'${text}` : text;
}

export function unguardText(text: string): string {
  return text.startsWith("'") && formulaStart.test(text) ? text.slice(1) : text;
}
