import React, { type ReactElement } from 'react';
import { alarmStatuses } from '../../backend/contract/query';
import { listOf } from '../data-source/saved-query';
import { EditorField, Fields, Section } from './layout';
import type { PartProps } from './part';
import { among, MultiPicker } from './picker';
import { FormatField, type Format } from './result-fields';
import { SelectionEditor } from './selection-editor';

const formats: Format[] = [
  { value: 'table', label: 'Table', description: 'Each alarm’s state at the end of the range' },
  { value: 'numeric', label: 'Numbers', description: '0 or 1 for each alarm, for alert rules' },
  { value: 'events', label: 'Events', description: 'The periods within the range, as for annotations' },
];

const defaultStatuses = new Map<string | undefined, string>([
  ['numeric', 'ACTIVE'],
  ['events', 'All but NORMAL'],
]);

const searchStatuses = among(alarmStatuses.map((value) => ({ value })));

export function AlarmsEditor(props: PartProps): ReactElement {
  const { query, apply } = props;
  return (
    <>
      <SelectionEditor {...props} optional />
      <Section>
        <Fields>
          <EditorField label="Statuses">
            <MultiPicker
              noCustomValue
              placeholder={defaultStatuses.get(query.format) ?? 'All statuses'}
              minWidth={32}
              search={searchStatuses}
              values={listOf(query.statuses)}
              onChange={(statuses) => apply({ statuses })}
            />
          </EditorField>
          <FormatField {...props} formats={formats} />
        </Fields>
      </Section>
    </>
  );
}
