import { createHash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Hash } from '@smithy/hash-node';
import { SignatureV4 } from '@smithy/signature-v4';
import { TwinscopeError } from '../contract/error';

/** The skew that AWS allows. */
const CLOCK_SKEW_MS = 15 * 60_000;

const AUTHORIZATION =
  /^AWS4-HMAC-SHA256 Credential=([^,]*)\/(\d{8})\/([^/,]*)\/([^/,]*)\/aws4_request, ?SignedHeaders=([^,]+), ?Signature=([0-9a-f]{64})$/;

export interface RequestHead {
  readonly method?: string;
  readonly url?: string;
  readonly headers: IncomingHttpHeaders;
}

/** A request's SigV4 signature, and the means to compute what it would be under a secret. */
export interface Signature {
  readonly claimed: string;
  expected(secret: string, body: Buffer): Promise<string>;
}

function refusal(reason: string): TwinscopeError {
  return new TwinscopeError('unauthenticated', `the SigV4 signature is refused: ${reason}`);
}

function signingDateOf(headers: IncomingHttpHeaders): Date {
  const stamp = String(headers['x-amz-date']);
  const date = new Date(stamp.replace(/^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)Z$/, '$1-$2-$3T$4:$5:$6Z'));
  if (Number.isNaN(date.getTime())) throw refusal('X-Amz-Date is missing or malformed');
  if (Math.abs(date.getTime() - Date.now()) > CLOCK_SKEW_MS) {
    const now = new Date().toISOString();
    throw refusal(`Signature expired: ${stamp} is more than 15 minutes from the server's clock, ${now}`);
  }
  return date;
}

/** Reads the signature and checks all of it that needs neither the secret nor the body. */
export function readSignature({ method = 'GET', url = '/', headers }: RequestHead): Signature {
  const match = AUTHORIZATION.exec(headers.authorization ?? '');
  if (!match) throw refusal('the Authorization header is malformed');
  const [, accessKeyId = '', , region = '', service = '', names = '', claimed = ''] = match;
  const signed = new Set(names.split(';'));
  const unsigned = ['x-amz-date', 'x-amz-target'].find((name) => name in headers && !signed.has(name));
  if (unsigned) throw refusal(`it does not cover the header ${unsigned}`);
  if (!signed.has('host') && !signed.has(':authority')) throw refusal('it does not cover the header host');
  const signingDate = signingDateOf(headers);

  const [path = '/', search] = url.split(/\?(.*)/s);
  const parameters = new URLSearchParams(search);
  const query = Object.fromEntries([...parameters.keys()].map((name) => [name, parameters.getAll(name)]));
  const sent = new Map(Object.entries({ host: headers[':authority'], ...headers }));
  const signedHeaders = Object.fromEntries([...signed].map((name) => [name, String(sent.get(name) ?? '')]));

  return {
    claimed,
    async expected(secretAccessKey, body) {
      // The signer trusts this header in place of hashing the body.
      const declaredHash = signedHeaders['x-amz-content-sha256'];
      if (declaredHash !== undefined && declaredHash !== createHash('sha256').update(body).digest('hex')) {
        throw refusal('X-Amz-Content-Sha256 is not the hash of the body');
      }
      const signer = new SignatureV4({
        credentials: { accessKeyId, secretAccessKey },
        region,
        service,
        sha256: Hash.bind(null, 'sha256'),
        applyChecksum: false,
      });
      const request = { method, protocol: 'http:', hostname: '', path, query, headers: signedHeaders, body };
      const { headers: result } = await signer.sign(request, { signingDate, signableHeaders: signed });
      return result.authorization?.split('Signature=').at(-1) ?? '';
    },
  };
}
