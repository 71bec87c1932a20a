import { RadioButtonGroup } from '@grafana/ui';
import React, { useEffect, useRef, useState, type ReactElement } from 'react';
import type { Selection } from '../../backend/contract/query';
import { hasVariable } from '../data-source/references';
import { listOf, oneOrMany, type SavedQuery } from '../data-source/saved-query';
import { EditorField, Fields, Section } from './layout';
import type { PartProps } from './part';
import { PartiqlEditor } from './partiql-editor';
import { MultiPicker } from './picker';
import { componentSearch, componentTypeSearch, entitySearch, propertySearch, type Scope } from './searches';
import { useLookup } from './use-lookup';
import { useEntityNames, useTypeNames } from './use-names';

type Way = Exclude<keyof Selection, 'componentName'>;

const ways: { value: Way; label: string; description: string }[] = [
  { value: 'entityId', label: 'Entity', description: 'Choose entities by name' },
  { value: 'componentTypeId', label: 'Type', description: 'Every entity of a type, such as all pumps' },
  { value: 'statement', label: 'Graph', description: 'What an entity contains or feeds, and other relationships' },
];

const nothing = { entityId: undefined, componentTypeId: undefined, statement: undefined };

export function scopeOf({ workspaceId, entityId, componentTypeId, statement, componentName }: SavedQuery): Scope {
  return { workspaceId, entityId, componentTypeId, statement, componentName };
}

/** Where all series lie in components of one name there is nothing to choose, and the word need not be learnt. */
function useOffersComponents({ dataSource, query }: PartProps): boolean {
  const scope = scopeOf(query);
  const isNeeded = listOf(query.componentName).length > 0 || Object.values(scope).flat().some(hasVariable);
  const { reply } = useLookup(
    dataSource,
    'components',
    isNeeded ? undefined : { ...scope, timeSeries: true, limit: 1 },
  );
  // The field stays as it was while the next answer is on its way.
  const hasSeveral = useRef(false);
  if (reply) hasSeveral.current = reply.more;
  return isNeeded || hasSeveral.current;
}

/** Which entities a query is about. */
export function SelectionEditor(props: PartProps & { readonly optional?: boolean }): ReactElement {
  const { dataSource, query, optional, apply } = props;
  const [chosenWay, setChosenWay] = useState<Way>('entityId');
  // A query written by hand may narrow one way by another, and then both are shown.
  const saved = ways.map(({ value }) => value).filter((way) => listOf(query[way]).length > 0);
  const savedWay = saved.at(-1);
  useEffect(() => savedWay && setChosenWay(savedWay), [savedWay]);
  const way = savedWay ?? chosenWay;
  const shows = (other: Way): boolean => other === way || saved.includes(other);
  const setAside = useRef<Selection>({});
  const scope = scopeOf(query);
  const names = useEntityNames(dataSource, query.workspaceId, listOf(query.entityId));
  const typeNames = useTypeNames(dataSource, query.workspaceId, listOf(query.componentTypeId));
  const offersComponents = useOffersComponents(props);

  const changeWay = (next: Way): void => {
    setAside.current = { ...setAside.current, [way]: query[way] };
    apply({ ...nothing, [next]: setAside.current[next] });
    setChosenWay(next);
  };

  const fields = (
    <>
      <EditorField label="Select by">
        <RadioButtonGroup aria-label="Select by" options={ways} value={way} onChange={changeWay} />
      </EditorField>
      {shows('entityId') && (
        <EditorField label="Entities">
          <MultiPicker
            placeholder={optional ? 'All entities' : 'Search by name'}
            minWidth={32}
            search={entitySearch(dataSource, scope)}
            labels={names}
            values={listOf(query.entityId)}
            onChange={(ids) => apply({ entityId: oneOrMany(ids) })}
          />
        </EditorField>
      )}
      {shows('componentTypeId') && (
        <EditorField label="Types" hint="A type includes its subtypes.">
          <MultiPicker
            placeholder={optional ? 'All types' : 'Search types'}
            minWidth={32}
            search={componentTypeSearch(dataSource, scope)}
            labels={typeNames}
            values={listOf(query.componentTypeId)}
            onChange={(ids) => apply({ componentTypeId: oneOrMany(ids) })}
          />
        </EditorField>
      )}
      {offersComponents && (
        <EditorField label="Components" hint="The parts of an entity that have series of their own.">
          <MultiPicker
            placeholder="All components"
            search={componentSearch(dataSource, scope)}
            values={listOf(query.componentName)}
            onChange={(chosen) => apply({ componentName: oneOrMany(chosen) })}
          />
        </EditorField>
      )}
    </>
  );

  return (
    <Section>
      {way === 'statement' ? (
        <PartiqlEditor {...props} output="entities">
          {fields}
        </PartiqlEditor>
      ) : (
        <Fields>{fields}</Fields>
      )}
    </Section>
  );
}

export function PropertiesField({ dataSource, query, apply }: PartProps): ReactElement {
  return (
    <EditorField label="Properties">
      <MultiPicker
        placeholder="All time series"
        minWidth={28}
        search={propertySearch(dataSource, scopeOf(query))}
        values={listOf(query.properties)}
        onChange={(properties) => apply({ properties })}
      />
    </EditorField>
  );
}
