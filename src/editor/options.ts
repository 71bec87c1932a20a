import type { ComboboxOption } from '@grafana/ui';

export type Option = ComboboxOption;

export function optionsOf<Value extends string>(
  texts: Record<Value, readonly [label: string, description?: string]>,
): Option[] {
  return Object.entries<(typeof texts)[Value]>(texts).map(([value, [label, description]]) => ({
    value,
    label,
    ...(description && { description }),
  }));
}

/** The label of a saved value, or the value itself, as for a variable. */
export function labelOf(options: readonly Option[], value: string | undefined): string | undefined {
  return options.find((option) => option.value === value)?.label ?? value;
}
