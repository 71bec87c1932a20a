import React, { type ReactElement } from 'react';
import { hasVariable } from '../data-source/references';
import { hasEffect } from './idle-fields';
import { intervalLabel, intervalOptions, offsetLabel, offsetOptions } from './intervals';
import { EditorField } from './layout';
import type { Option } from './options';
import type { PartProps } from './part';
import { Picker } from './picker';

interface LengthProps {
  readonly id?: string;
  readonly placeholder: string;
  readonly value: string | number | undefined;
  readonly optionsFor: (typed: string) => Option[];
  readonly labelOf: (value: string) => string | undefined;
  readonly onChange: (value: string | undefined) => void;
}

/** A length of time, shown in words and saved as the backend spells it. */
function LengthPicker({ value = '', optionsFor, labelOf, ...rest }: LengthProps): ReactElement {
  const text = String(value ?? '');
  const label = labelOf(text);
  return (
    <Picker
      {...rest}
      noCustomValue
      minWidth={12}
      search={(typed) => Promise.resolve({ items: optionsFor(typed), more: false })}
      labels={new Map(label ? [[text, label]] : [])}
      invalid={Boolean(text) && !label && !hasVariable(text)}
      value={text}
    />
  );
}

/** How time is cut up: the length of each interval, and the time of day from which they count. */
export function IntervalFields({ query, apply }: PartProps): ReactElement {
  const { interval, offset } = query;
  return (
    <>
      {hasEffect(query, 'interval') && (
        <EditorField
          label="Interval"
          hint="There is one value for each interval. Choose one, or type a length such as 10m. By default it follows the panel."
        >
          <LengthPicker
            placeholder="Auto"
            optionsFor={intervalOptions}
            labelOf={intervalLabel}
            value={interval}
            onChange={(next) => apply({ interval: next, offset: next && offset })}
          />
        </EditorField>
      )}
      {hasEffect(query, 'offset') && Boolean(interval || offset) && (
        <EditorField
          label="Starting at"
          hint="When a day or its first shift begins. 8 hours starting at 06:00 gives shifts at 06:00, 14:00 and 22:00."
        >
          <LengthPicker
            placeholder="00:00"
            optionsFor={offsetOptions}
            labelOf={offsetLabel}
            value={offset}
            onChange={(next) => apply({ offset: next })}
          />
        </EditorField>
      )}
    </>
  );
}
