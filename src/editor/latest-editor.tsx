import React, { type ReactElement } from 'react';
import { hasEffect } from './idle-fields';
import { Fields, Options, Section } from './layout';
import type { PartProps } from './part';
import { FormatField, LegendField, type Format } from './result-fields';
import { PropertiesField, SelectionEditor } from './selection-editor';
import { KindField, kindLabel, MaxAgeField } from './series-fields';

const formats: Format[] = [
  { value: 'numeric', label: 'Numbers', description: 'One number for each series, for stats and alert rules' },
  { value: 'table', label: 'Table', description: 'One row for each series' },
  { value: 'age', label: 'Age', description: 'Seconds since each series’ last point, to find silent sensors' },
];

export function LatestEditor(props: PartProps): ReactElement {
  const { query } = props;
  return (
    <>
      <SelectionEditor {...props} />
      <Section>
        <Fields>
          <PropertiesField {...props} />
          <FormatField {...props} formats={formats} />
          {hasEffect(query, 'maxAge') && (
            <MaxAgeField
              {...props}
              hint="A value older than this, such as 10m, counts as none. By default the property’s own limit holds."
            />
          )}
        </Fields>
      </Section>
      {hasEffect(query, 'alias') && (
        <Options summary={{ Legend: query.alias || 'Auto', Kind: hasEffect(query, 'kind') && kindLabel(query) }}>
          <Fields>
            <LegendField {...props} />
            {hasEffect(query, 'kind') && <KindField {...props} />}
          </Fields>
        </Options>
      )}
    </>
  );
}
