import { TwinscopeError } from '../../../contract/error';
import { didYouMean } from '../../../contract/suggest';
import { topicFilterFault } from '../../evaluate/topic-filter';

const PLACEHOLDER = /^\{(\w+)(\.\.\.)?\}$/;
const OWN_NAMES = ['asset', 'property'];

/** A topic with placeholders, such as `plant/{asset}/{property}`, in the terms of rule SQL. */
export interface TopicPattern {
  readonly levels: readonly string[];
  readonly filter: string;
  /** For each placeholder's name, the expressions that give its levels of a topic. */
  readonly captures: ReadonlyMap<string, readonly string[]>;
  /** The plain levels after the last placeholder, which say what a bare value is. */
  readonly tail: string;
}

export function readTopicPattern(text: string): TopicPattern {
  const refusal = (fault: string): TwinscopeError => new TwinscopeError('invalid', `in '${text}', ${fault}`);
  const levels = text.split('/');
  const captures = new Map<string, string[]>();
  let tail: string[] = [];

  const filterLevels = levels.map((level, at) => {
    // Topics that differ below the `#` would otherwise share their measures.
    const [, name, takesRest] = PLACEHOLDER.exec(level === '#' ? '{property...}' : level) ?? [];
    if (name === undefined) {
      if (/[{}]/.test(level))
        throw refusal(`"${level}" is no placeholder: write a whole level as {asset} or {property}`);
      if (level !== '+') tail.push(level);
      return level;
    }
    const slip = OWN_NAMES.includes(name) ? '' : didYouMean(name, OWN_NAMES);
    if (slip) throw refusal(`{${name}} would be a dimension of that name${slip}`);
    if (takesRest && at < levels.length - 1) throw refusal(`${level} can only be the last level`);
    captures.set(name, [...(captures.get(name) ?? []), takesRest ? `topic(${at + 1}, -1)` : `topic(${at + 1})`]);
    tail = [];
    return takesRest ? '#' : '+';
  });

  const filter = filterLevels.join('/');
  const fault = topicFilterFault(filter);
  if (fault) throw new TwinscopeError('invalid', fault);
  return { levels, filter, captures, tail: tail.join('/') };
}
