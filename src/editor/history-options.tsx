import React, { type ReactElement } from 'react';
import type { Fill } from '../../backend/contract/points';
import type { Combine, HistoryQuery } from '../../backend/contract/query';
import { listOf } from '../data-source/saved-query';
import { FiltersEditor } from './filters-editor';
import { hasEffect } from './idle-fields';
import { Choice } from './inputs';
import { EditorField, Fields, Options } from './layout';
import { labelOf, optionsOf } from './options';
import type { PartProps } from './part';
import { among, MultiPicker, type Search } from './picker';
import { LegendField } from './result-fields';
import { scopeOf } from './selection-editor';
import { KindField, kindLabel, MaxAgeField } from './series-fields';
import { ZoneField, zoneLabel } from './zone-field';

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

const edgeChoices = optionsOf<NonNullable<HistoryQuery['edges']>>({
  partial: ['Partial', 'Cut at the time range'],
  whole: ['Whole', 'Counted in full'],
});

/** The settings of a history query that most leave alone. */
export function HistoryOptions(props: PartProps & { readonly onlyStates: boolean }): ReactElement {
  const { dataSource, query, place, apply } = props;
  const groupBy = listOf(query.groupBy);
  const searchLabels: Search = async (text) => {
    const { labels } = await dataSource.lookup('selection', scopeOf(query));
    return among(labels.map((value) => ({ value })))(text);
  };
  const filters = query.filters?.map(({ propertyName = 'value', operator = '=', value }) =>
    [propertyName, operator, value].join(' '),
  );

  return (
    <Options
      summary={{
        'Time zone': zoneLabel(query, place),
        Edges: hasEffect(query, 'edges') && labelOf(edgeChoices, query.edges),
        Fill: hasEffect(query, 'fill') && labelOf(fills, query.fill),
        Kind: kindLabel(query),
        'Max age': hasEffect(query, 'maxAge') && query.maxAge,
        Legend: query.alias || 'Auto',
        'Group by': hasEffect(query, 'groupBy') && (groupBy.join(', ') || 'None'),
        Filters: filters?.join(', ') || 'None',
      }}
    >
      <Fields>
        <ZoneField {...props} />
        {hasEffect(query, 'edges') && (
          <EditorField label="Edges" hint="What the first and the last interval count, where the time range cuts them.">
            <Choice minWidth={22} options={edgeChoices} value={query.edges} onChange={(edges) => apply({ edges })} />
          </EditorField>
        )}
        {hasEffect(query, 'fill') && (
          <EditorField label="Fill" hint="What an interval without a value shows.">
            <Choice minWidth={26} options={fills} value={query.fill} onChange={(fill) => apply({ fill })} />
          </EditorField>
        )}
      </Fields>
      <Fields>
        <KindField {...props} />
        {hasEffect(query, 'maxAge') && (
          <MaxAgeField {...props} hint="No value lasts longer than this, such as 15m, after its point." />
        )}
        <LegendField {...props} />
        {hasEffect(query, 'groupBy') && (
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
        )}
        {hasEffect(query, 'combine') && (
          <EditorField label="Combine by">
            <Choice options={combines} value={query.combine} onChange={(combine) => apply({ combine })} />
          </EditorField>
        )}
      </Fields>
      <FiltersEditor {...props} />
    </Options>
  );
}
