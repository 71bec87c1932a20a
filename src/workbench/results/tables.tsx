import { FieldType, type DataFrame, type Field } from '@grafana/data';
import { RadioButtonGroup, Table, TableCellDisplayMode, useTheme2, type TableFieldOptions } from '@grafana/ui';
import React, { useMemo, useState, type ReactElement } from 'react';
import { isJsonObject } from '../../../backend/contract/json';
import { forDisplay, tablesOf } from './frames';
import { Sized } from './sized';

/** A node, an edge or a path in short. The cell's inspect button shows all of it. */
function inShort(value: unknown): string {
  if (!isJsonObject(value)) return value === null ? '' : JSON.stringify(value);
  const { entityName, relationshipName, path } = value;
  if (typeof entityName === 'string') return `(${entityName})`;
  if (typeof relationshipName === 'string') return ` ${relationshipName} `;
  return Array.isArray(path) ? path.map(inShort).join('') : JSON.stringify(value);
}

function cellOptionsOf({ type, config }: Field): TableFieldOptions['cellOptions'] {
  if (type === FieldType.other)
    return { type: TableCellDisplayMode.Custom, cellComponent: ({ value }) => inShort(value) };
  return { type: config.mappings ? TableCellDisplayMode.ColorText : TableCellDisplayMode.Auto };
}

export function Tables({
  frames,
  timeZone,
}: {
  readonly frames: readonly DataFrame[];
  readonly timeZone: string;
}): ReactElement {
  const theme = useTheme2();
  const [chosen, setChosen] = useState(0);
  const tables = useMemo(
    () =>
      forDisplay(tablesOf(frames), theme, timeZone, (field) => ({
        custom: {
          minWidth: field.type === FieldType.time ? 190 : 170,
          inspect: field.type === FieldType.other,
          cellOptions: cellOptionsOf(field),
        },
      })),
    [frames, theme, timeZone],
  );
  const at = chosen < tables.length ? chosen : 0;
  const table = tables[at];

  return (
    <>
      {tables.length > 1 && (
        <div>
          <RadioButtonGroup
            aria-label="Frame"
            size="sm"
            options={tables.map(({ name }, value) => ({ value, label: name ?? `Frame ${value + 1}` }))}
            value={at}
            onChange={setChosen}
          />
        </div>
      )}
      <Sized>{(size) => table && <Table {...size} data={table} />}</Sized>
    </>
  );
}
