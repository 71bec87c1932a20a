import React, { type ReactElement } from 'react';
import type { SeriesKind } from '../../backend/contract/points';
import type { SavedQuery } from '../data-source/saved-query';
import { Choice, DurationInput } from './inputs';
import { EditorField } from './layout';
import { labelOf, optionsOf } from './options';
import type { PartProps } from './part';

const kinds = optionsOf<SeriesKind | 'stated'>({
  stated: ['As in the model', 'By default, numbers are sampled'],
  sampled: ['Sampled', 'Glides, like a temperature'],
  step: ['Step', 'Holds until the next point'],
  counter: ['Counter', 'A meter’s total; may be reset'],
});

const kindsOfStates = kinds.filter(({ value }) => value === 'stated' || value === 'step');

export function kindLabel({ kind }: SavedQuery): string | undefined {
  return labelOf(kinds, kind);
}

export function KindField({ query, apply, onlyStates }: PartProps & { readonly onlyStates?: boolean }): ReactElement {
  return (
    <EditorField label="Kind" hint="What the value does between its points, and after the last one.">
      <Choice
        minWidth={28}
        options={onlyStates ? kindsOfStates : kinds}
        value={query.kind}
        onChange={(kind) => apply({ kind })}
      />
    </EditorField>
  );
}

export function MaxAgeField({ query, apply, hint }: PartProps & { readonly hint: string }): ReactElement {
  return (
    <EditorField label="Max age" hint={hint}>
      <DurationInput
        placeholder="As in the model"
        minWidth={16}
        value={query.maxAge}
        onChange={(maxAge) => apply({ maxAge })}
      />
    </EditorField>
  );
}
