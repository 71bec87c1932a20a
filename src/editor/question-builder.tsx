import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Badge, RadioButtonGroup, Stack, Text, useStyles2 } from '@grafana/ui';
import React, { type ReactElement } from 'react';
import type { Vocabulary } from '../../backend/contract/lookups';
import type { DataSource } from '../data-source/data-source';
import { listOf } from '../data-source/saved-query';
import { Choice } from './inputs';
import { EditorField, Fields } from './layout';
import type { Option } from './options';
import { among, Picker } from './picker';
import { readQuestion, writeStatement, type Direction, type Output, type Question } from './question';
import { componentTypeSearch, countOfEntities, entitySearch } from './searches';
import { useEntityNames, useTypeNames } from './use-names';
import { useLookup } from './use-lookup';

const directions: { value: Direction; label: string; description: string }[] = [
  { value: 'outgoing', label: 'Outgoing', description: 'Along the arrows: downstream, or up to a parent' },
  { value: 'incoming', label: 'Incoming', description: 'Against the arrows: upstream, or down to the children' },
  { value: 'both', label: 'Both', description: 'Whichever way the arrows point' },
];

const distances: Option[] = [
  { value: 'any', label: 'Any' },
  { value: '1', label: '1 hop' },
  ...[2, 3, 4, 5, 10].map((hops) => ({ value: String(hops), label: `Up to ${hops} hops` })),
];

const previewStyle = (theme: GrafanaTheme2): string =>
  css({
    flexGrow: 1,
    margin: 0,
    padding: 0,
    border: 'none',
    background: 'none',
    color: theme.colors.text.secondary,
    fontSize: theme.typography.bodySmall.fontSize,
    whiteSpace: 'pre-wrap',
  });

interface BuilderProps {
  readonly dataSource: DataSource;
  readonly workspaceId: string | undefined;
  readonly vocabulary: Vocabulary | undefined;
  readonly statement: string;
  readonly output: Output;
  readonly onChange: (statement: string) => void;
}

function Preview({
  dataSource,
  workspaceId,
  statement,
  question,
}: BuilderProps & { question: Question }): ReactElement {
  const matched = { workspaceId, statement: writeStatement(question, 'entities') };
  const { reply, error } = useLookup(dataSource, 'selection', matched);
  const count = reply?.entityCount;
  return (
    <Stack alignItems="flex-start" gap={2}>
      <pre className={useStyles2(previewStyle)} aria-label="The PartiQL that the builder writes">
        {statement}
      </pre>
      <div role="status">
        {error && <Badge color="red" icon="exclamation-triangle" text={error} />}
        {count !== undefined && (
          <Badge
            color={count > 0 ? 'green' : 'orange'}
            text={`${countOfEntities(count)} ${count === 1 ? 'matches' : 'match'}`}
          />
        )}
      </div>
    </Stack>
  );
}

export function QuestionBuilder(props: BuilderProps): ReactElement {
  const { dataSource, workspaceId, vocabulary, statement, output, onChange } = props;
  const question = readQuestion(statement) ?? { start: '', direction: 'outgoing' };
  const change = (changes: Partial<Question>): void => onChange(writeStatement({ ...question, ...changes }, output));
  const names = useEntityNames(dataSource, workspaceId, listOf(question.start));
  const typeNames = useTypeNames(dataSource, workspaceId, listOf(question.componentTypeId));
  const relationships = (vocabulary?.relationships ?? []).map(({ name, source, target }) => ({
    value: name,
    description: `${source.entityName} → ${target.entityName}`,
  }));
  const disabled = !question.start;

  return (
    <>
      <Fields>
        <EditorField label="Start at">
          <Picker
            required
            placeholder="Choose an entity"
            minWidth={22}
            search={entitySearch(dataSource, { workspaceId })}
            labels={names}
            value={question.start}
            onChange={(start) => change({ start })}
          />
        </EditorField>
        <EditorField label="Follow">
          <Picker
            disabled={disabled}
            placeholder="Any relationship"
            search={among(relationships)}
            value={question.relationship}
            onChange={(relationship) => change({ relationship })}
          />
        </EditorField>
        <EditorField label="Direction">
          <RadioButtonGroup
            aria-label="Direction"
            disabled={disabled}
            options={directions}
            value={question.direction}
            onChange={(direction) => change({ direction })}
          />
        </EditorField>
        <EditorField label="Distance">
          <Choice
            noVariables
            disabled={disabled}
            options={distances}
            value={question.maxHops?.toString()}
            onChange={(hops) => change({ maxHops: hops ? Number(hops) : undefined })}
          />
        </EditorField>
        <EditorField label="Keep" hint="Keeps the entities that have a component of this type, or of a subtype.">
          <Picker
            disabled={disabled}
            placeholder="Any type"
            search={componentTypeSearch(dataSource, { workspaceId })}
            labels={typeNames}
            value={question.componentTypeId}
            onChange={(componentTypeId) => change({ componentTypeId })}
          />
        </EditorField>
      </Fields>
      {disabled ? (
        <Text variant="bodySmall" color="secondary">
          Choose where to start, and the builder writes the PartiQL for you.
        </Text>
      ) : (
        <Preview {...props} question={question} />
      )}
    </>
  );
}
