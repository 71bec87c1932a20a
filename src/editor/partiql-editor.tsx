import { ConfirmModal, RadioButtonGroup, Stack } from '@grafana/ui';
import React, { useState, type ReactElement, type ReactNode } from 'react';
import { graphExamples, selectionExamples } from '../code/examples';
import { completePartiql } from '../code/partiql-completion';
import { StatementEditor } from '../code/statement-editor';
import { ExamplesMenu } from './examples-menu';
import { Fields } from './layout';
import type { PartProps } from './part';
import { readQuestion, type Output } from './question';
import { QuestionBuilder } from './question-builder';
import { useLookup } from './use-lookup';

const modes = [
  { value: 'builder', label: 'Builder' },
  { value: 'code', label: 'Code' },
];

interface PartiqlProps extends PartProps {
  readonly output: Output;
  /** Fields that share the toolbar's row. */
  readonly children?: ReactNode;
}

/** A PartiQL statement, from the builder or typed. */
export function PartiqlEditor(props: PartiqlProps): ReactElement {
  const { dataSource, query, output, fixedFormat, apply, save, children } = props;
  const { workspaceId, statement = '' } = query;
  const buildable = statement.trim() === '' || readQuestion(statement) !== undefined;
  const [wantsCode, setWantsCode] = useState(!buildable);
  const [confirming, setConfirming] = useState(false);
  const vocabulary = useLookup(dataSource, 'vocabulary', { workspaceId }).reply;
  const examplesOf = output === 'entities' ? selectionExamples : graphExamples;
  const examples = (vocabulary ? examplesOf(vocabulary) : []).filter(({ format }) => !(fixedFormat && format));
  const mode = wantsCode || !buildable ? 'code' : 'builder';

  return (
    <>
      <Stack justifyContent="space-between" alignItems="flex-start" gap={2}>
        <Fields>{children}</Fields>
        <Stack alignItems="center">
          <ExamplesMenu
            examples={examples}
            onChoose={({ statement, format }) => apply(output === 'entities' ? { statement } : { statement, format })}
          />
          <RadioButtonGroup
            aria-label="Editor mode"
            size="sm"
            options={modes}
            value={mode}
            onChange={(next) =>
              next === 'builder' && !buildable ? setConfirming(true) : setWantsCode(next === 'code')
            }
          />
        </Stack>
      </Stack>
      {mode === 'builder' ? (
        <QuestionBuilder
          {...{ dataSource, workspaceId, vocabulary, statement, output }}
          onChange={(statement) => apply({ statement })}
        />
      ) : (
        <StatementEditor
          dialect="partiql"
          statement={statement}
          complete={(text, offset) =>
            completePartiql(text, offset, {
              vocabulary,
              entities: (search) => dataSource.lookup('entities', { workspaceId, search }),
              components: (search) => dataSource.lookup('components', { workspaceId, search }),
            })
          }
          check={(statement) => dataSource.lookup('check', { workspaceId, statement })}
          onSave={(statement) => {
            setWantsCode(true);
            save({ statement });
          }}
          onRun={(statement) => apply({ statement })}
        />
      )}
      <ConfirmModal
        isOpen={confirming}
        title="Switch to the builder?"
        body="The builder cannot show this statement, so it will start afresh."
        confirmText="Discard the statement"
        onDismiss={() => setConfirming(false)}
        onConfirm={() => {
          setConfirming(false);
          setWantsCode(false);
          apply({ statement: '' });
        }}
      />
    </>
  );
}
