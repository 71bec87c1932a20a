import { getTemplateSrv, toDataQueryError } from '@grafana/runtime';
import { Combobox, MultiCombobox } from '@grafana/ui';
import React, { useCallback, useMemo, useRef, useState, type ReactElement } from 'react';
import type { Matches } from '../../backend/contract/lookups';
import { hasVariable } from '../data-source/references';
import type { Option } from './options';

/** Finds the options that match what the user has typed. */
export type Search = (text: string) => Promise<Matches<Option>>;

interface PickerProps {
  readonly id?: string;
  readonly search: Search;
  /** Display names of chosen values. */
  readonly labels?: ReadonlyMap<string, string>;
  readonly placeholder?: string;
  readonly minWidth?: number;
  /** Leaves out the dashboard's variables. */
  readonly noVariables?: boolean;
  /** Refuses text that no option has, unless it holds a variable. */
  readonly noCustomValue?: boolean;
  readonly disabled?: boolean;
}

const MAX_WIDTH = 64;

function matches(text: string): (option: Option) => boolean {
  return ({ value, label }) => `${value} ${label ?? ''}`.toLowerCase().includes(text.toLowerCase());
}

/** Searches a list that is already at hand. */
export function among(options: readonly Option[]): Search {
  return (text) => Promise.resolve({ items: options.filter(matches(text)), more: false });
}

export function variableNames(): string[] {
  return getTemplateSrv()
    .getVariables()
    .map(({ name }) => `$${name}`);
}

function note(label: string): Option {
  return { label, value: `note: ${label}`, infoOption: true };
}

/** Grafana puts a custom value first, where Enter would take it rather than the best match, so we add it last. */
async function optionsFor(text: string, { search, noVariables, noCustomValue }: PickerProps): Promise<Option[]> {
  const variables = noVariables ? [] : variableNames().map((value) => ({ value, description: 'Dashboard variable' }));
  const found = await search(text).then(
    ({ items, more }) => [...items, ...(more ? [note('Type to find more')] : [])],
    (error) => [note(toDataQueryError(error).message ?? 'The search failed')],
  );
  const options: Option[] = text.startsWith('$') || !text ? [...variables.filter(matches(text)), ...found] : found;
  const mayBeTyped = !noCustomValue || (!noVariables && hasVariable(text));
  const isNew = text && mayBeTyped && !options.some(({ value, label }) => value === text || label === text);
  return isNew ? [...options, { value: text, description: 'Use as typed' }] : options;
}

/** A new function on each render would reset the combobox's debouncing. */
function useOptions(props: PickerProps): (text: string) => Promise<Option[]> {
  const latest = useRef(props);
  latest.current = props;
  return useCallback((text) => optionsFor(text, latest.current), []);
}

/** Every display name seen so far, so that an id never shows while its name is being looked up. */
function useLabels({ labels }: PickerProps): Map<string, string | undefined> {
  const [known] = useState(() => new Map<string, string | undefined>());
  labels?.forEach((label, value) => known.set(value, label));
  return known;
}

interface SingleProps extends PickerProps {
  readonly value: string | undefined;
  readonly onChange: (value: string | undefined) => void;
  /** Has no button to clear it. */
  readonly required?: boolean;
  readonly invalid?: boolean;
  /** A fixed width. By default it follows the value. */
  readonly width?: number;
}

/** One choice among options that are searched for, dashboard variables, or typed text. */
export function Picker(props: SingleProps): ReactElement {
  const labels = useLabels(props);
  const { id, value, placeholder, minWidth = 16, width, required, disabled, invalid, onChange } = props;
  const label = (value && labels.get(value)) ?? value;
  // The combobox overwrites what is being typed whenever it is given a new object. It needs one after each choice,
  // though: if the same option is chosen again, it would otherwise next open with that label in the way of the search.
  const [choices, setChoices] = useState(0);
  const chosen = useMemo(() => (value ? { value, label, choices } : null), [value, label, choices]);
  const choose = (option: Option | null): void => {
    if (option?.infoOption) return;
    if (option) labels.set(option.value, option.label);
    setChoices(choices + 1);
    onChange(option?.value);
  };
  const size = width ? { width } : { width: 'auto' as const, minWidth, maxWidth: MAX_WIDTH };
  const shared = {
    id,
    placeholder,
    disabled,
    invalid,
    value: chosen,
    options: useOptions(props),
    onChange: choose,
    ...size,
  };
  return required ? <Combobox {...shared} /> : <Combobox {...shared} isClearable />;
}

interface MultiProps extends PickerProps {
  readonly values: readonly string[];
  readonly onChange: (values: string[]) => void;
}

export function MultiPicker(props: MultiProps): ReactElement {
  const labels = useLabels(props);
  const { id, values, placeholder, minWidth = 24, onChange } = props;
  const chosen = values.map((value) => ({ value, label: labels.get(value) ?? value }));
  // Left to size itself, the combobox hides chosen values rather than grow.
  const needed = chosen.reduce((sum, { label }) => sum + label.length + 8, 10);
  return (
    <MultiCombobox
      id={id}
      placeholder={placeholder}
      width="auto"
      minWidth={Math.min(Math.max(needed, minWidth), MAX_WIDTH)}
      maxWidth={MAX_WIDTH}
      options={useOptions(props)}
      value={chosen}
      onChange={(options) => {
        for (const { value, label } of options) labels.set(value, label);
        onChange(options.map(({ value }) => value));
      }}
    />
  );
}
