import React, { type ReactElement } from 'react';
import type { Vocabulary } from '../../backend/contract/lookups';
import { among, Picker, variableNames } from './picker';
import type { Direction } from './question';
import { walkLabel, walksAlong, type Walk } from './walks';

interface WalkProps {
  readonly id?: string;
  readonly vocabulary: Vocabulary | undefined;
  readonly walk: Walk | undefined;
  readonly onChange: (walk: Walk) => void;
}

function keyOf({ direction, relationship = '' }: Walk): string {
  return `${direction} ${relationship}`;
}

function walkOf(key: string): Walk {
  const [direction, ...name] = key.split(' ');
  return { direction: direction as Direction, relationship: name.join(' ') || undefined };
}

/** One choice for a relationship and a direction, so that nobody has to know which way the model's arrows point. */
export function WalkPicker({ id, vocabulary, walk, onChange }: WalkProps): ReactElement {
  const names = (vocabulary?.relationships ?? []).map(({ name }) => name);
  const walks = walksAlong([...names, undefined, ...variableNames()]);
  const options = walks.map((one) => ({ value: keyOf(one), label: walkLabel(one, walks) }));
  return (
    <Picker
      id={id}
      required
      noVariables
      noCustomValue
      disabled={!walk}
      placeholder="What it contains or feeds"
      minWidth={30}
      search={among(options)}
      labels={new Map(walk && [[keyOf(walk), walkLabel(walk, walks)]])}
      value={walk && keyOf(walk)}
      onChange={(key) => key && onChange(walkOf(key))}
    />
  );
}
