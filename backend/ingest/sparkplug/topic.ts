export const NAMESPACE = 'spBv1.0/';

const nodeTypes = ['NBIRTH', 'NDATA', 'NDEATH'] as const;
const deviceTypes = ['DBIRTH', 'DDATA', 'DDEATH'] as const;

/** The topic of a message from an edge node, about itself or about one of its devices. */
export interface NodeTopic {
  readonly type: (typeof nodeTypes | typeof deviceTypes)[number];
  readonly group: string;
  readonly node: string;
  readonly device?: string;
}

/** Version 2.2 has STATE outside the namespace. */
const FROM_HOST = /^(?:spBv1\.0\/[^/]+\/[ND]CMD(?:\/|$)|(?:spBv1\.0\/)?STATE\/[^/]+$)/;

/** Whether a topic, or a filter, is that of what hosts send to nodes: commands and STATE. */
export function isHostTopic(topic: string): boolean {
  return FROM_HOST.test(topic);
}

/** Undefined for a topic of any other form. */
export function nodeTopicOf(topic: string): NodeTopic | undefined {
  const [, group, typeName, node, device, ...rest] = topic.split('/');
  const type = (device === undefined ? nodeTypes : deviceTypes).find((name) => name === typeName);
  if (!topic.startsWith(NAMESPACE) || !type || !group || !node || device === '' || rest.length > 0) return undefined;
  return { type, group, node, device };
}

export function stateTopic(hostId: string): string {
  return `${NAMESPACE}STATE/${hostId}`;
}
