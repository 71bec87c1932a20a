import type { ScopedVars } from '@grafana/data';
import type { TemplateSrv } from '@grafana/runtime';

/** Grafana's spellings of a variable: `$name`, `${name.path:format}` and `[[name:format]]`. */
export const REFERENCE = /\$\w+|\$\{\w+(?:[.:][^}]+)?\}|\[\[\w+(?::\w+)?\]\]/g;

export function hasVariable(value: unknown): boolean {
  return typeof value === 'string' && value.search(REFERENCE) >= 0;
}

export interface Substitute {
  readonly values: readonly string[];
  /** The dashboard's author chose the text, by a format such as `${name:csv}` or by a custom "All" value. */
  readonly formatted?: boolean;
}

/** What a reference stands for, or nothing where there is no such variable. */
export type Resolve = (reference: string) => Substitute | undefined;

export function resolverOf(templates: Pick<TemplateSrv, 'replace'>, scopedVars?: ScopedVars): Resolve {
  return (reference) => {
    // Grafana hands a variable's own values to a format function, unless the reference names a format.
    let values: string[] | undefined;
    const text = templates.replace(reference, scopedVars, (value: unknown) => {
      values = [value].flat().map(String);
      return '';
    });
    if (values) return { values };
    return text === reference ? undefined : { values: [text], formatted: true };
  };
}

/** The text once for each combination of its variables' values. A value is never searched for further variables. */
export function fanOut(text: string, resolve: Resolve, escape = (value: string): string => value): string[] {
  let results = [''];
  let copied = 0;
  for (const { 0: reference, index } of text.matchAll(REFERENCE)) {
    const values = resolve(reference)?.values.map(escape);
    if (!values) continue;
    const between = text.slice(copied, index);
    results = results.flatMap((start) => values.map((value) => start + between + value));
    copied = index + reference.length;
  }
  return results.map((start) => start + text.slice(copied));
}
