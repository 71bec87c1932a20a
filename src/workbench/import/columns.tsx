import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Button, useStyles2 } from '@grafana/ui';
import React, { useState, type ReactElement, type ReactNode } from 'react';
import { equipmentReadings, measureTypeNames, telemetryReadings } from '../../../backend/contract/imports';
import type { ColumnReport, FileReport } from '../../../backend/contract/imports';
import type { Choices } from './jobs';

/** A historian's export may have thousands of columns. */
const FIRST_SHOWN = 20;

const readingLabels = new Map(
  Object.entries({
    time: 'The time',
    date: 'The date',
    dimension: 'Which machine or place',
    measure_name: 'Which tag or property',
    measure_value: 'The value',
    measure_type: 'The value’s type',
    quality: 'The value’s quality',
    unit: 'The value’s unit',
    skip: 'Leave out',
    double: 'A number',
    bigint: 'A whole number',
    boolean: 'True or false',
    varchar: 'Text',
    timestamp: 'A time, as a value',
    id: 'The id',
    name: 'The name',
    type: 'The type',
    description: 'The description',
    parent: 'The row that contains it',
    place: 'A place, such as a site or a line',
    relationship: 'A link to other rows',
    text: 'Text',
    number: 'A number',
    integer: 'A whole number',
  }),
);

const stylesOf = (theme: GrafanaTheme2) => ({
  table: css({
    width: '100%',
    tableLayout: 'fixed',
    'th, td': { padding: theme.spacing(0.375, 1, 0.375, 0), overflowWrap: 'anywhere' },
    'thead th': { color: theme.colors.text.secondary, fontSize: theme.typography.bodySmall.fontSize },
    'thead th:nth-child(-n + 2)': { width: '19%' },
    'thead th:nth-child(3)': { width: '26%' },
    'tbody tr': { borderTop: `1px solid ${theme.colors.border.weak}` },
    td: { color: theme.colors.text.secondary, fontSize: theme.typography.bodySmall.fontSize },
    // The browser's own control, since hundreds of Grafana's would be slow.
    select: {
      width: '100%',
      height: 26,
      border: `1px solid ${theme.components.input.borderColor}`,
      borderRadius: theme.shape.radius.default,
      background: theme.components.input.background,
      color: theme.colors.text.primary,
    },
  }),
});

interface TableProps {
  readonly heading: string;
  readonly columns: readonly ColumnReport[];
  readonly offered: readonly string[];
  readonly chosen: Choices['readings'];
  readonly onChange: (readings: Choices['readings']) => void;
}

function ColumnTable({ heading, columns, offered, chosen, onChange }: TableProps): ReactNode {
  const styles = useStyles2(stylesOf);
  const [showsAll, setShowsAll] = useState(false);
  const shown = showsAll ? columns : columns.slice(0, FIRST_SHOWN);
  const choose = (name: string, reading: string): void => {
    const others = [...chosen].filter(([column]) => column !== name);
    onChange(new Map(reading ? [...others, [name, reading]] : others));
  };
  if (columns.length === 0) return null;
  return (
    <div>
      <table className={styles.table}>
        <thead>
          <tr>
            {[heading, 'Example', 'Read as', 'In detail'].map((title) => (
              <th key={title} scope="col">
                {title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {shown.map(({ name, example, reading, as, unit }, at) => (
            <tr key={at}>
              <th scope="row">{name}</th>
              <td>{example}</td>
              <td>
                {as && (
                  <select
                    aria-label={`Read ${name} as`}
                    value={chosen.get(name) ?? as}
                    onChange={({ currentTarget }) => choose(name, currentTarget.value)}
                  >
                    {chosen.has(name) && <option value="">Undo my choice</option>}
                    {offered.map((value) => (
                      <option key={value} value={value}>
                        {readingLabels.get(value) ?? value}
                      </option>
                    ))}
                  </select>
                )}
              </td>
              <td>{unit && !reading.includes(unit) ? `${reading}, in ${unit}` : reading}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {shown.length < columns.length && (
        <Button size="sm" fill="text" onClick={() => setShowsAll(true)}>
          Show all {columns.length.toLocaleString('en')}
        </Button>
      )}
    </div>
  );
}

/** How each column was read, with a control to correct it. A long file's measures have a table of their own. */
export function Columns({
  report,
  ...rest
}: Pick<TableProps, 'chosen' | 'onChange'> & { report: FileReport }): ReactElement {
  if (report.kind !== 'telemetry') {
    return <ColumnTable heading="Column" columns={report.columns} offered={equipmentReadings} {...rest} />;
  }
  return (
    <>
      <ColumnTable heading="Column" columns={report.columns} offered={telemetryReadings} {...rest} />
      <ColumnTable heading="Property" columns={report.measures} offered={measureTypeNames} {...rest} />
    </>
  );
}
