import React, { useEffect, useRef, type ReactElement } from 'react';
import type { PerUnit } from '../../backend/contract/query';
import { hasVariable } from '../data-source/references';
import { aggregateOptions, isNumber, natureOf } from './aggregates';
import { HistoryOptions } from './history-options';
import { hasEffect } from './idle-fields';
import { Choice } from './inputs';
import { IntervalFields } from './interval-fields';
import { EditorField, Fields, Section } from './layout';
import { optionsOf } from './options';
import type { PartProps } from './part';
import { PropertiesField, scopeOf, SelectionEditor } from './selection-editor';
import { useProperties } from './use-properties';

const perUnits = optionsOf<PerUnit>({ h: ['Hour'], s: ['Second'], min: ['Minute'], d: ['Day'] });

/**
 * Text and booleans can only be step series, so an edit that leaves no number drops any other kind. What an edit leaves
 * is known only once the look-up has answered.
 */
function useFittingKind(props: PartProps, onlyStates: boolean): PartProps {
  const { query, apply } = props;
  const wasEdited = useRef(false);
  useEffect(() => {
    const isNumberKind = query.kind === 'sampled' || query.kind === 'counter';
    if (!wasEdited.current || !onlyStates || !isNumberKind) return;
    wasEdited.current = false;
    apply({ kind: undefined });
  });
  return {
    ...props,
    apply(changes) {
      wasEdited.current = true;
      apply(changes);
    },
  };
}

export function HistoryEditor(given: PartProps): ReactElement {
  const { query } = given;
  const properties = useProperties(given);
  // Another value of a variable may select a number.
  const mayVary = Object.values({ ...scopeOf(query), properties: query.properties })
    .flat()
    .some(hasVariable);
  const onlyStates = !mayVary && properties.length > 0 && !properties.some(isNumber);
  const props = useFittingKind(given, onlyStates);
  const { apply } = props;
  const aggregates = aggregateOptions(properties.map((property) => natureOf(property, query.kind)));

  return (
    <>
      <SelectionEditor {...props} />
      <Section>
        <Fields>
          <PropertiesField {...props} />
          <EditorField
            label="Aggregate"
            hint="Auto and Raw show the stored points. The others give one value for each interval, such as a day or a shift."
          >
            <Choice
              minWidth={35}
              options={aggregates}
              value={query.aggregate}
              onChange={(aggregate) => apply({ aggregate })}
            />
          </EditorField>
          {hasEffect(query, 'per') && (
            <EditorField
              label="Time unit"
              hint="What the rate is per: Hour for kW and m³/h, Minute for L/min. Running time is given in this unit."
            >
              <Choice options={perUnits} value={query.per} onChange={(per) => apply({ per })} />
            </EditorField>
          )}
          <IntervalFields {...props} />
        </Fields>
      </Section>
      <HistoryOptions {...props} onlyStates={onlyStates} />
    </>
  );
}
