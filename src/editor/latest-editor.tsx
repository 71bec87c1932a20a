import React, { type ReactElement } from 'react';
import { DurationInput } from './inputs';
import { EditorField, Fields, Section } from './layout';
import type { PartProps } from './part';
import { FormatField, LegendField, type Format } from './result-fields';
import { PropertiesField, SelectionEditor } from './selection-editor';

const formats: Format[] = [
  { value: 'numeric', label: 'Numbers', description: 'One number for each series, for stats and alert rules' },
  { value: 'table', label: 'Table', description: 'One row for each series' },
  { value: 'age', label: 'Age', description: 'Seconds since each series’ last point, to find silent sensors' },
];

export function LatestEditor(props: PartProps): ReactElement {
  const { query, apply } = props;
  return (
    <>
      <SelectionEditor {...props} />
      <Section>
        <Fields>
          <PropertiesField {...props} />
          <EditorField label="Max age" hint="A value older than this, such as 10m, counts as none.">
            <DurationInput placeholder="Any" value={query.maxAge} onChange={(maxAge) => apply({ maxAge })} />
          </EditorField>
          <FormatField {...props} formats={formats} />
          {query.format !== 'table' && <LegendField {...props} />}
        </Fields>
      </Section>
    </>
  );
}
