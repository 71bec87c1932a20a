export const NAMESPACE = 'spBv1.0/';

const nodeTypes = ['NBIRTH', 'NDATA', 'NDEATH'] as const;
const deviceTypes = ['DBIRTH', 'DDATA', 'DDEATH'] as const;

/** The topic of a message from an edge node, about itself or about one of its devices. */
export interface NodeTopic {
  readonly type: (typeof nodeTypes | typeof deviceTypes)[number];
  /** `group/node`. */
  readonly nodeId: string;
  /** That, or `group/node/device`. */
  readonly assetId: string;
}

/** Version 2.2 has STATE outside the namespace. */
const FROM_HOST = /^(?:spBv1\.0\/[^/]+\/[ND]CMD(?:\/|$)|(?:spBv1\.0\/)?STATE\/[^/]+$)/;

/** Whether a topic, or a filter, is that of what hosts send to nodes: commands and STATE. */
export function isHostTopic(topic: string): boolean {
  return FROM_HOST.test(topic);
}

/** Whether a filter may match the commands to a node. */
export function isCommandFilter(filter: string): boolean {
  return /^(?:#|spBv1\.0\/(?:#|[^/]+\/(?:#|(?:NCMD|\+)\/.+)))$/.test(filter);
}

/** Whether a filter names Sparkplug's namespace, or takes every topic. */
export function reachesNamespace(filter: string): boolean {
  return filter.startsWith(NAMESPACE) || /^(?:\+\/){0,4}#$/.test(filter);
}

/** Undefined for a topic of any other form. */
export function nodeTopicOf(topic: string): NodeTopic | undefined {
  const [, group, typeName, node, device, ...rest] = topic.split('/');
  const type = (device === undefined ? nodeTypes : deviceTypes).find((name) => name === typeName);
  // A will's topic is not checked for wildcards, and a request to such a node would end our connection.
  const isSound = topic.startsWith(NAMESPACE) && device !== '' && rest.length === 0 && !/[+#\0]/.test(topic);
  if (!isSound || !type || !group || !node) return undefined;
  const nodeId = `${group}/${node}`;
  return { type, nodeId, assetId: device === undefined ? nodeId : `${nodeId}/${device}` };
}

export function nodeIdOf(assetId: string): string {
  return assetId.split('/', 2).join('/');
}

function topicOf(nodeId: string, type: string): string {
  const [group, node] = nodeId.split('/');
  return `${NAMESPACE}${group}/${type}/${node}`;
}

export function commandTopic(nodeId: string): string {
  return topicOf(nodeId, 'NCMD');
}

export function deathTopic(nodeId: string): string {
  return topicOf(nodeId, 'NDEATH');
}

export function stateTopic(hostId: string): string {
  return `${NAMESPACE}STATE/${hostId}`;
}
