import { AutoSizeInput } from '@grafana/ui';
import React, { type ReactElement } from 'react';
import { parseDuration } from '../../backend/contract/time';
import { hasVariable } from '../data-source/references';
import type { Option } from './options';
import { among, Picker, variableNames, type Search } from './picker';

interface InputProps<Value> {
  readonly id?: string;
  readonly value: Value;
  readonly onChange: (value: string | undefined) => void;
}

interface ChoiceProps extends InputProps<string | undefined> {
  /** The first is the default, which is saved as no value. */
  readonly options: readonly Option[];
  readonly noVariables?: boolean;
  readonly disabled?: boolean;
  /** The menu is as wide as the control or its longest label, and cuts longer descriptions short. */
  readonly minWidth?: number;
}

/** Options whose label begins with the text come first. Headings would undo that order, so they go. */
async function bestMatches(options: readonly Option[], text: string): ReturnType<Search> {
  const { items, more } = await among(options)(text);
  if (!text) return { items, more };
  const begins = ({ value, label = value }: Option): boolean => label.toLowerCase().startsWith(text.toLowerCase());
  const ranked = [...items.filter(begins), ...items.filter((option) => !begins(option))];
  return { items: ranked.map(({ group: _heading, ...option }) => option), more };
}

/**
 * One of a few fixed options, or a dashboard variable. It searches as a picker does: given a plain list, Grafana's
 * combobox keeps its place in the list while that is filtered, and Enter then takes another option than the one typed.
 */
export function Choice({ options, value, noVariables, minWidth = 14, onChange, ...rest }: ChoiceProps): ReactElement {
  // The menu would move options without a heading up to the first such one.
  const heading = options.some(({ group }) => group) && { group: 'Dashboard variables' };
  const variables = noVariables ? [] : variableNames().map((name) => ({ value: name, ...heading }));
  const fallback = options[0]?.value;
  return (
    <Picker
      {...rest}
      required
      noVariables
      noCustomValue
      minWidth={minWidth}
      search={(text) => bestMatches([...options, ...variables], text)}
      labels={new Map(options.map((option) => [option.value, option.label ?? option.value]))}
      value={value || fallback}
      onChange={(chosen) => onChange(chosen === fallback ? undefined : chosen)}
    />
  );
}

interface TextProps extends InputProps<string | number | undefined> {
  readonly placeholder: string;
  readonly minWidth?: number;
  readonly invalid?: boolean;
}

/** Reports its text on Enter and when it is left, rather than on each key. */
export function TextInput({ value = '', minWidth = 10, onChange, ...rest }: TextProps): ReactElement {
  return (
    <AutoSizeInput
      {...rest}
      minWidth={minWidth}
      value={value}
      onCommitChange={({ currentTarget }) => {
        if (currentTarget.value !== String(value)) onChange(currentTarget.value || undefined);
      }}
    />
  );
}

export function DurationInput(props: Omit<TextProps, 'invalid'>): ReactElement {
  const text = String(props.value ?? '');
  const valid = /^\d*$/.test(text) || hasVariable(text) || parseDuration(text) !== undefined;
  return <TextInput {...props} invalid={!valid} />;
}
