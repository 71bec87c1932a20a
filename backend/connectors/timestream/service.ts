import type { Limits } from '../../contract/limits';
import type { AwsConfig } from '../config';
import { awsSettings, nameOf, type AwsSettings } from '../remote/aws';

/** One of Timestream's two SDK clients, made on first use. Without an `endpoint`, the client discovers its own. */
export class Service<Client extends { destroy(): void }> {
  private client?: Promise<Client>;

  constructor(
    private readonly config: AwsConfig,
    private readonly limits: Limits,
    private readonly create: (settings: AwsSettings) => Promise<Client>,
  ) {}

  /** The SDK keeps a discovered endpoint for a day even when AWS has moved it, so a new client must ask again. */
  async use<Result>(call: (client: Client) => Promise<Result>): Promise<Result> {
    const client = this.current();
    try {
      return await call(await client);
    } catch (error) {
      if (nameOf(error) !== 'InvalidEndpointException') throw error;
      if (this.client === client) this.client = undefined;
      return call(await this.current());
    }
  }

  close(): void {
    this.client?.then(
      (client) => client.destroy(),
      () => undefined,
    );
  }

  private current(): Promise<Client> {
    return (this.client ??= awsSettings(this.config, this.limits).then(this.create));
  }
}
