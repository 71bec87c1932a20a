/** Why a text is no MQTT topic filter, if it is none. */
export function topicFilterFault(filter: string): string | undefined {
  if (filter === '') return 'a topic filter cannot be empty';
  const levels = filter.split('/');
  if (levels.some((level) => level.length > 1 && /[+#]/.test(level))) {
    return "in a topic filter, + and # stand for whole levels, as in 'plant/+/sensors/#'";
  }
  return levels.slice(0, -1).includes('#') ? 'in a topic filter, # can only be the last level' : undefined;
}

/** Matches as AWS IoT does: unlike in MQTT, `sensor/#` does not match `sensor`. */
export class TopicFilter {
  private readonly levels: readonly string[];
  private readonly openEnded: boolean;
  private readonly startsWild: boolean;

  constructor(readonly text: string) {
    const levels = text.split('/');
    this.openEnded = levels.at(-1) === '#';
    this.levels = this.openEnded ? levels.slice(0, -1) : levels;
    this.startsWild = /^[+#]/.test(text);
  }

  /** Takes the topic's levels. */
  matches(topic: readonly string[]): boolean {
    const fits = this.openEnded ? topic.length > this.levels.length : topic.length === this.levels.length;
    if (!fits || (this.startsWild && topic[0]?.startsWith('$'))) return false;
    return this.levels.every((level, at) => level === '+' || level === topic[at]);
  }
}
