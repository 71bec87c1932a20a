import { FieldType, type DataFrame } from '@grafana/data';
import { RadioButtonGroup, Table, TableCellDisplayMode, useTheme2 } from '@grafana/ui';
import React, { useMemo, useState, type ReactElement } from 'react';
import { forDisplay, tablesOf } from './frames';
import { Sized } from './sized';

export function Tables({ frames, timeZone }: { readonly frames: readonly DataFrame[]; readonly timeZone: string }): ReactElement {
  const theme = useTheme2();
  const [chosen, setChosen] = useState(0);
  const tables = useMemo(
    () =>
      forDisplay(tablesOf(frames), theme, timeZone, ({ type, config }) => ({
        custom: {
          minWidth: type === FieldType.time ? 190 : 150,
          inspect: type === FieldType.other,
          cellOptions: { type: config.mappings ? TableCellDisplayMode.ColorText : TableCellDisplayMode.Auto },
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
