import type { Publication } from '../rules/error-action';

/** A way to nodes and from them: the embedded broker, a bridge to it, or a connection to the user's broker. */
export interface BrokerLink {
  publish(publication: Publication): void;
}

/** Told when a link begins and ends to carry the nodes' messages. */
export interface LinkListener {
  linkUp(link: BrokerLink): void;
  linkDown(link: BrokerLink): void;
}
