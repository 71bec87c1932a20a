import { Button, Dropdown, Menu } from '@grafana/ui';
import React, { type ReactElement } from 'react';
import type { Example } from '../code/examples';

interface ExamplesProps {
  readonly examples: readonly Example[];
  readonly onChoose: (example: Example) => void;
}

export function ExamplesMenu({ examples, onChoose }: ExamplesProps): ReactElement {
  const menu = (
    <Menu>
      {examples.map((example) => (
        <Menu.Item key={example.title} label={example.title} onClick={() => onChoose(example)} />
      ))}
    </Menu>
  );
  return (
    <Dropdown overlay={menu} placement="bottom-end">
      <Button size="sm" variant="secondary" icon="book-open" disabled={examples.length === 0}>
        Examples
      </Button>
    </Dropdown>
  );
}
