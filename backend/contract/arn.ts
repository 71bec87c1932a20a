/** AWS's clients expect ARNs, so ours name a fixed region and an account that cannot exist. */
export const REGION = 'us-east-1';
export const ACCOUNT = '000000000000';

export function arnOf(service: string, resource: string): string {
  return `arn:aws:${service}:${REGION}:${ACCOUNT}:${resource}`;
}
