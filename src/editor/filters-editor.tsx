import { Box, Button, IconButton } from '@grafana/ui';
import React, { useState, type ReactElement } from 'react';
import { filterOperators, type FilterOperator } from '../../backend/contract/points';
import type { QueryFilter } from '../../backend/contract/query';
import { Choice, TextInput } from './inputs';
import { EditorField, Fields } from './layout';
import type { PartProps } from './part';
import { Picker } from './picker';
import { propertySearch } from './searches';
import { scopeOf } from './selection-editor';

const operators = filterOperators.map((value) => ({ value }));

/** Conditions on the points' values. A filter joins the query once it has a value. */
export function FiltersEditor({ dataSource, query, apply }: PartProps): ReactElement {
  const [unfinished, setUnfinished] = useState<QueryFilter>();
  const filters = [...(query.filters ?? []), ...(unfinished ? [unfinished] : [])];

  const update = (next: readonly QueryFilter[]): void => {
    const finished = next.filter(({ value }) => value !== '');
    setUnfinished(next.find(({ value }) => value === ''));
    if (JSON.stringify(finished) !== JSON.stringify(query.filters ?? [])) apply({ filters: finished });
  };

  return (
    <>
      {filters.map((filter, at) => {
        const change = (changes: Partial<QueryFilter>): void => update(filters.with(at, { ...filter, ...changes }));
        return (
          <Fields key={at}>
            <EditorField label="Keep points of">
              <Picker
                placeholder="Every property"
                minWidth={24}
                search={propertySearch(dataSource, scopeOf(query))}
                value={filter.propertyName}
                onChange={(propertyName) => change({ propertyName })}
              />
            </EditorField>
            <EditorField label="Operator">
              <Choice
                noVariables
                options={operators}
                value={filter.operator}
                onChange={(operator) => change({ operator: operator as FilterOperator | undefined })}
              />
            </EditorField>
            <EditorField label="Value">
              <TextInput
                placeholder="Value"
                value={String(filter.value)}
                onChange={(value = '') => change({ value })}
              />
            </EditorField>
            <Box display="flex" alignItems="center" height={4} marginTop={2.5}>
              <IconButton name="trash-alt" tooltip="Remove filter" onClick={() => update(filters.toSpliced(at, 1))} />
            </Box>
          </Fields>
        );
      })}
      <div>
        <Button
          size="sm"
          variant="secondary"
          icon="plus"
          disabled={unfinished !== undefined}
          onClick={() => setUnfinished({ value: '' })}
        >
          Add filter
        </Button>
      </div>
    </>
  );
}
