import type { Lambda } from '@aws-sdk/client-lambda';
import { remembered } from '../../contract/maps';
import type { Limits } from '../../contract/limits';
import type { LambdaConfig } from '../config';
import { awsFailure, awsSecrets, awsSettings } from '../remote/aws';
import { reportedFailure } from './replies';
import type { Transport } from './transport';

export function lambdaTransport(config: LambdaConfig, limits: Limits): Transport {
  const clients = new Map<string | undefined, Promise<Lambda>>();

  async function connect(region: string | undefined): Promise<Lambda> {
    const { Lambda } = await import('@aws-sdk/client-lambda');
    return new Lambda(await awsSettings({ ...config, region }, limits));
  }

  /** Lambda invokes a function only in its own region, which a full ARN names. */
  function clientFor(functionName: string): Promise<Lambda> {
    const region = /^arn:[\w-]+:lambda:([a-z0-9-]+):/.exec(functionName)?.[1] ?? config.region;
    return remembered(clients, region, () => connect(region));
  }

  return {
    secrets: awsSecrets(config),
    async invoke({ arn, event }, abortSignal) {
      const FunctionName = config.function ?? arn!;
      try {
        const client = await clientFor(FunctionName);
        const { Payload, FunctionError } = await client.invoke({ FunctionName, Payload: event }, { abortSignal });
        const text = new TextDecoder().decode(Payload);
        if (FunctionError) throw reportedFailure(text);
        return text;
      } catch (error) {
        throw awsFailure(error);
      }
    },
    close() {
      for (const client of clients.values()) {
        client.then(
          (lambda) => lambda.destroy(),
          () => undefined,
        );
      }
    },
  };
}
