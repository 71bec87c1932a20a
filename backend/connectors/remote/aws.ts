import type { LambdaClientConfig } from '@aws-sdk/client-lambda';
import { messageOf, TwinscopeError, type ErrorKind } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import type { AwsConfig } from '../config';
import { collectReply } from './remote';

export type AwsSettings = Pick<
  LambdaClientConfig,
  'region' | 'profile' | 'credentials' | 'maxAttempts' | 'requestHandler' | 'streamCollector'
> & { readonly endpoint?: string };

export function awsSecrets({ credentials, assumeRole }: AwsConfig): (string | undefined)[] {
  return [credentials?.secretAccessKey, credentials?.sessionToken, assumeRole?.externalId];
}

/** The settings of any AWS client. What the configuration leaves out, the SDK finds in its usual places. */
export async function awsSettings(config: AwsConfig, limits: Limits): Promise<AwsSettings> {
  // The SDK's notice about the Node versions of its future releases would break into the JSON log.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { region, profile, endpoint, maxAttempts, assumeRole } = config;
  // All calls share the SDK's own requests for credentials and endpoints, which no caller's signal can end.
  const requestHandler = { requestTimeout: config.timeout, throwOnRequestTimeout: true };
  // The SDK writes on the object that it is given.
  let credentials: AwsSettings['credentials'] = config.credentials && { ...config.credentials };
  if (assumeRole) {
    const { fromNodeProviderChain, fromTemporaryCredentials } = await import('@aws-sdk/credential-providers');
    credentials = fromTemporaryCredentials({
      masterCredentials: credentials ?? fromNodeProviderChain({ profile }),
      params: { RoleArn: assumeRole.arn, RoleSessionName: 'twinscope', ExternalId: assumeRole.externalId },
      clientConfig: { region, profile, endpoint: assumeRole.endpoint, requestHandler },
    });
  }
  const streamCollector = (body: AsyncIterable<Uint8Array>): Promise<Uint8Array> => collectReply(body, limits);
  return { region, profile, endpoint, maxAttempts, credentials, requestHandler, streamCollector };
}

export function nameOf(error: unknown): string {
  return error instanceof Error ? error.name : '';
}

/** An SDK's error with AWS's name for it, of the kind that `kinds` gives for that name. */
export function awsFailure(error: unknown, kinds: Readonly<Record<string, ErrorKind>> = {}): TwinscopeError {
  if (error instanceof TwinscopeError) return new TwinscopeError(error.kind, error.reason);
  const name = nameOf(error);
  // A connection tried at several addresses fails with an AggregateError, whose own message is empty.
  const message = messageOf(error instanceof AggregateError ? error.errors[0] : error);
  const kind = Object.hasOwn(kinds, name) ? kinds[name]! : 'connectorFailure';
  return new TwinscopeError(kind, name.endsWith('Error') ? message : `${name}: ${message}`);
}
