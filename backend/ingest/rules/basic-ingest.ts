const PREFIX = '$aws/rules/';

export function isBasicIngest(topic: string): boolean {
  return topic.startsWith(PREFIX);
}

/** `$aws/rules/RULE/REST` invokes that rule alone, which sees REST as the topic. */
export function addressOf(topic: string): { readonly rule?: string; readonly topic: string } {
  if (!isBasicIngest(topic)) return { topic };
  const [rule, ...rest] = topic.slice(PREFIX.length).split('/');
  return { rule, topic: rest.join('/') };
}
