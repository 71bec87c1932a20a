import type { Caller } from '../../contract/access';
import { isBasicIngest } from '../rules/basic-ingest';
import { isHostTopic, NAMESPACE } from '../sparkplug/topic';

/** Which topics of the embedded broker a token may use. Its role and limits speak of data, and not of topics. */
export class TopicPermissions {
  constructor(private readonly sparkplugWorkspace: string | undefined) {}

  /**
   * Takes a topic or a filter. Only Sparkplug's topics belong to a workspace: any other message may hold more than its
   * rules store, so a limited token hears none.
   */
  mayHear(caller: Caller, topic: string): boolean {
    if (isBasicIngest(topic)) return false;
    if (isHostTopic(topic)) return this.reachesSparkplug(caller);
    if (!caller.may('read')) return false;
    return topic.startsWith(NAMESPACE) ? this.reachesSparkplug(caller) : !caller.limits;
  }

  /** Why a token that may publish may not do so on this topic. What the rules make of a message is checked with them. */
  publishFault(caller: Caller, topic: string): string | undefined {
    const isCommand = isHostTopic(topic);
    if (isCommand && !caller.may('write')) {
      return `Sparkplug's commands and STATE need a token with the role admin, which "${caller.name}" lacks`;
    }
    const isGuarded = isCommand || (this.sparkplugWorkspace !== undefined && topic.startsWith(NAMESPACE));
    if (!isGuarded || this.reachesSparkplug(caller)) return undefined;
    return caller.pastLimits("Sparkplug's workspace, with the database of its name,").message;
  }

  private reachesSparkplug(caller: Caller): boolean {
    const workspace = this.sparkplugWorkspace;
    if (workspace === undefined) return !caller.limits;
    return caller.reachesWorkspace(workspace) && caller.reachesDatabase(workspace);
  }
}
