/** What discovery has made of a workspace's stored series. */
export interface DiscoveryReport {
  readonly workspaceId: string;
  readonly isOn: boolean;
  /** The entities that have discovered properties. */
  readonly entities: number;
  /** Those of them that the model did not have. */
  readonly newEntities: number;
  readonly properties: number;
  /** What the user should know, such as series that are past the limit. */
  readonly notices: readonly string[];
}
