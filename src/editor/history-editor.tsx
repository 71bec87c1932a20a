import React, { type ReactElement } from 'react';
import type { Fill } from '../../backend/contract/points';
import type { Aggregate, Combine } from '../../backend/contract/query';
import { listOf } from '../data-source/saved-query';
import { FiltersEditor } from './filters-editor';
import { Choice, DurationInput } from './inputs';
import { EditorField, Fields, Options, Section } from './layout';
import type { PartProps } from './part';
import { among, MultiPicker, type Option, type Search } from './picker';
import { LegendField } from './result-fields';
import { PropertiesField, scopeOf, SelectionEditor } from './selection-editor';

function optionsOf<Value extends string>(
  texts: Record<Value, readonly [label: string, description?: string]>,
): Option[] {
  return Object.entries<(typeof texts)[Value]>(texts).map(([value, [label, description]]) => ({
    value,
    label,
    ...(description && { description }),
  }));
}

const aggregates = optionsOf<Aggregate>({
  auto: ['Auto', 'Raw points while they fit, else thinned with spikes kept'],
  raw: ['Raw', 'Every stored point'],
  avg: ['Average'],
  min: ['Minimum'],
  max: ['Maximum'],
  sum: ['Sum'],
  count: ['Count'],
  first: ['First'],
  last: ['Last'],
  stddev: ['Standard deviation'],
  p50: ['Median'],
  p90: ['90th percentile'],
  p95: ['95th percentile'],
  p99: ['99th percentile'],
  timeAvg: ['Time-weighted average'],
  integral: ['Integral'],
  increase: ['Consumption'],
  rate: ['Rate of consumption'],
  timeInState: ['Time in each state'],
  changes: ['Number of changes'],
});

const fills = optionsOf<Fill>({
  none: ['None', 'Leave empty intervals out'],
  null: ['Null', 'Show a gap'],
  previous: ['Previous', 'Repeat the last value'],
  linear: ['Linear', 'Interpolate between neighbours'],
  zero: ['Zero', 'Count an empty interval as 0'],
});

const combines = optionsOf<Combine>({
  avg: ['Average'],
  min: ['Minimum'],
  max: ['Maximum'],
  sum: ['Sum'],
  count: ['Count'],
});

export function HistoryEditor(props: PartProps): ReactElement {
  const { dataSource, query, apply } = props;
  const groupBy = listOf(query.groupBy);
  const searchLabels: Search = async (text) => {
    const { labels } = await dataSource.lookup('selection', scopeOf(query));
    return among(labels.map((value) => ({ value })))(text);
  };
  const filters = query.filters?.map(({ propertyName = 'value', operator = '=', value }) =>
    [propertyName, operator, value].join(' '),
  );

  return (
    <>
      <SelectionEditor {...props} />
      <Section>
        <Fields>
          <PropertiesField {...props} />
          <EditorField label="Aggregate">
            <Choice options={aggregates} value={query.aggregate} onChange={(aggregate) => apply({ aggregate })} />
          </EditorField>
          {query.aggregate !== 'raw' && (
            <>
              <EditorField label="Interval" hint="The width of a bucket, such as 5m. By default it follows the panel.">
                <DurationInput placeholder="Auto" value={query.interval} onChange={(interval) => apply({ interval })} />
              </EditorField>
              <EditorField label="Fill">
                <Choice options={fills} value={query.fill} onChange={(fill) => apply({ fill })} />
              </EditorField>
            </>
          )}
        </Fields>
      </Section>
      <Options
        summary={{
          Legend: query.alias || 'Auto',
          'Group by': groupBy.join(', ') || 'None',
          Filters: filters?.join(', ') || 'None',
        }}
      >
        <Fields>
          <LegendField {...props} />
          <EditorField
            label="Group by"
            hint="Merges the series that agree on these labels, such as a statement’s columns."
          >
            <MultiPicker
              placeholder="None"
              search={searchLabels}
              values={groupBy}
              onChange={(groupBy) => apply({ groupBy })}
            />
          </EditorField>
          {groupBy.length > 0 && (
            <EditorField label="Combine by">
              <Choice options={combines} value={query.combine} onChange={(combine) => apply({ combine })} />
            </EditorField>
          )}
        </Fields>
        <FiltersEditor {...props} />
      </Options>
    </>
  );
}
