import { css } from '@emotion/css';
import type { GrafanaTheme2 } from '@grafana/data';
import { Badge, useStyles2 } from '@grafana/ui';
import React, { useRef, type ReactElement } from 'react';
import type { Vocabulary } from '../../backend/contract/lookups';
import type { DataSource } from '../data-source/data-source';
import { hasVariable } from '../data-source/references';
import { listOf } from '../data-source/saved-query';
import { Choice } from './inputs';
import { EditorField, Fields } from './layout';
import type { Option } from './options';
import { Picker } from './picker';
import { readQuestion, writeStatement, type Output, type Question } from './question';
import { componentTypeSearch, countOfEntities, entitySearch } from './searches';
import { useEntityNames, useTypeNames } from './use-names';
import { useLookup } from './use-lookup';
import { WalkPicker } from './walk-picker';
import { fittingWalk } from './walks';

const distances: Option[] = [
  { value: 'any', label: 'Any' },
  { value: '1', label: '1 step' },
  ...[2, 3, 4, 5, 10].map((hops) => ({ value: String(hops), label: `Up to ${hops} steps` })),
];

const stylesOf = (theme: GrafanaTheme2) => ({
  count: css({ alignSelf: 'flex-end', marginBottom: theme.spacing(0.5) }),
  preview: css({
    margin: 0,
    padding: 0,
    border: 'none',
    background: 'none',
    color: theme.colors.text.secondary,
    fontSize: theme.typography.bodySmall.fontSize,
    whiteSpace: 'normal',
    // A laptop's screen needs the room for the chart, and Code shows the statement too.
    '@media (max-height: 760px)': { display: 'none' },
  }),
});

interface BuilderProps {
  readonly dataSource: DataSource;
  readonly workspaceId: string | undefined;
  readonly vocabulary: Vocabulary | undefined;
  readonly statement: string;
  readonly output: Output;
  readonly onChange: (statement: string) => void;
}

function MatchCount({ dataSource, workspaceId, question }: BuilderProps & { question: Question }): ReactElement {
  const matched = { workspaceId, statement: writeStatement(question, 'entities') };
  const { reply, error } = useLookup(dataSource, 'selection', matched);
  const count = reply?.entityCount;
  return (
    <div role="status" className={useStyles2(stylesOf).count}>
      {error && <Badge color="red" icon="exclamation-triangle" text={error} />}
      {count !== undefined && (
        <Badge
          color={count > 0 ? 'green' : 'orange'}
          text={`${countOfEntities(count)} ${count === 1 ? 'matches' : 'match'}`}
        />
      )}
    </div>
  );
}

export function QuestionBuilder(props: BuilderProps): ReactElement {
  const { dataSource, workspaceId, vocabulary, statement, output, onChange } = props;
  const styles = useStyles2(stylesOf);
  const asked = readQuestion(statement);
  const question = asked ?? { start: '', direction: 'outgoing' };
  const change = (changes: Partial<Question>): void => onChange(writeStatement({ ...question, ...changes }, output));
  const names = useEntityNames(dataSource, workspaceId, listOf(question.start));
  const typeNames = useTypeNames(dataSource, workspaceId, listOf(question.componentTypeId));
  const disabled = !asked;

  // The query may have been edited while the look-up ran.
  const latestChange = useRef(change);
  latestChange.current = change;
  const startAt = async (start: string | undefined): Promise<void> => {
    if (!start) return;
    const found = await dataSource
      .lookup('neighbours', { workspaceId, entityId: start, limit: 1 })
      .catch(() => undefined);
    // A variable may stand for any entity, so what its present value is joined to must not undo a choice.
    const walk = asked && hasVariable(start) ? asked : fittingWalk(found?.groups ?? [], asked);
    latestChange.current({ start, ...(walk && { relationship: walk.relationship, direction: walk.direction }) });
  };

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
            onChange={(start) => void startAt(start)}
          />
        </EditorField>
        <EditorField label="Find">
          <WalkPicker vocabulary={vocabulary} walk={asked} onChange={change} />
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
        <EditorField label="Keep" hint="Keeps the entities of this type, or of a subtype.">
          <Picker
            disabled={disabled}
            placeholder="Any type"
            search={componentTypeSearch(dataSource, { workspaceId })}
            labels={typeNames}
            value={question.componentTypeId}
            onChange={(componentTypeId) => change({ componentTypeId })}
          />
        </EditorField>
        {asked && <MatchCount {...props} question={asked} />}
      </Fields>
      {asked && (
        <pre className={styles.preview} aria-label="The PartiQL that the builder writes">
          {statement}
        </pre>
      )}
    </>
  );
}
