import { AutoSizeInput, Combobox } from '@grafana/ui';
import React, { useMemo, type ReactElement } from 'react';
import { parseDuration } from '../../backend/contract/time';
import { REFERENCE } from '../data-source/references';
import { variableNames, type Option } from './picker';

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
}

/** One of a few fixed options, or a dashboard variable. */
export function Choice({ id, options, value, noVariables, disabled, onChange }: ChoiceProps): ReactElement {
  const variables = noVariables ? '' : variableNames().join(' ');
  const all = useMemo(
    () => [...options, ...(variables.match(REFERENCE) ?? []).map((name) => ({ value: name }))],
    [options, variables],
  );
  const fallback = options[0]?.value;
  return (
    <Combobox
      id={id}
      width="auto"
      minWidth={14}
      disabled={disabled}
      options={all}
      value={value || fallback}
      onChange={(option) => onChange(option.value === fallback ? undefined : option.value)}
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
  const valid = /^\d*$/.test(text) || text.search(REFERENCE) >= 0 || parseDuration(text) !== undefined;
  return <TextInput {...props} invalid={!valid} />;
}
