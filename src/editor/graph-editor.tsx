import React, { type ReactElement } from 'react';
import { Section } from './layout';
import type { PartProps } from './part';
import { PartiqlEditor } from './partiql-editor';
import { restate, type Output } from './question';
import { FormatField, type Format } from './result-fields';

const formats: Format[] = [
  { value: 'table', label: 'Table', description: 'One field for each column' },
  { value: 'nodeGraph', label: 'Node graph', description: 'Nodes and edges, coloured by alarm state' },
];

function outputFor(format: string | undefined): Output {
  return format === 'nodeGraph' ? 'paths' : 'rows';
}

export function GraphEditor(props: PartProps): ReactElement {
  const { query, apply } = props;
  return (
    <Section>
      <PartiqlEditor {...props} output={outputFor(query.format)}>
        <FormatField
          {...props}
          formats={formats}
          apply={({ format }) => apply({ format, statement: restate(query.statement, outputFor(format)) })}
        />
      </PartiqlEditor>
    </Section>
  );
}
