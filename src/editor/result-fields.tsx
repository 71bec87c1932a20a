import { RadioButtonGroup } from '@grafana/ui';
import React, { type ReactElement } from 'react';
import { TextInput } from './inputs';
import { EditorField } from './layout';
import type { PartProps } from './part';

export interface Format {
  readonly value: string;
  readonly label: string;
  readonly description: string;
}

/** The first format is the default. */
export function FormatField({
  query,
  formats,
  fixedFormat,
  apply,
}: PartProps & { formats: Format[] }): ReactElement | null {
  if (fixedFormat) return null;
  return (
    <EditorField label="Format">
      <RadioButtonGroup
        aria-label="Format"
        options={formats}
        value={query.format || formats[0]?.value}
        onChange={(format) => apply({ format })}
      />
    </EditorField>
  );
}

export function LegendField({ query, apply }: PartProps): ReactElement {
  return (
    <EditorField label="Legend" hint="The name of each series. {{entityName}} and other labels stand for their values.">
      <TextInput placeholder="Auto" minWidth={24} value={query.alias} onChange={(alias) => apply({ alias })} />
    </EditorField>
  );
}
