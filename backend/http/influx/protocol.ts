import type { IncomingHttpHeaders } from 'node:http';
import { statusOf, type ErrorKind } from '../../contract/error';
import type { Refusals } from '../../ingest/line-protocol/refusals';
import { Reply, type Credentials, type Protocol } from '../route';

/** How many lines an error's text names. Senders log it for each batch. */
const LINES_IN_MESSAGE = 10;
const RETRY_AFTER_SECONDS = 5;

/** Some clients choose their requests by the version. InfluxDB 1.8 is the one that takes the writes of both 1 and 2. */
export const INFLUX_VERSION = '1.8.0-twinscope';

/** The wire protocol of one version of InfluxDB's API. */
export interface InfluxProtocol extends Protocol {
  /** The reply to a write with lines that were not stored. */
  refusal(refusals: Refusals, isAllOrNothing: boolean): Reply;
}

function tokenOf({ authorization = '' }: IncomingHttpHeaders, query: URLSearchParams): string | undefined {
  const [, scheme = '', value = ''] = /^(\w+) +(.*)$/.exec(authorization) ?? [];
  switch (scheme.toLowerCase()) {
    case 'token':
    case 'bearer':
      return value;
    case 'basic':
      // The user's name says nothing here.
      return Buffer.from(value, 'base64')
        .toString()
        .replace(/^[^:]*:/, '');
    default:
      return query.get('p') ?? undefined;
  }
}

const credentials: Credentials = { ways: 'the password of any user, or as "Authorization: Token ..."', tokenOf };

/**
 * Telegraf keeps a batch after a 5xx, and its first version drops it after any 4xx, even 429. So whatever may pass
 * later is a 503. That includes a table that was deleted under the write, which the next one creates again.
 */
const passing: ReadonlySet<ErrorKind> = new Set(['busy', 'unavailable', 'timeout', 'notFound', 'conflict']);

function errorReply(status: number, body: object): Reply {
  const headers: Record<string, string> = {};
  if (status === 401) headers['www-authenticate'] = 'Basic realm="Twinscope"';
  if (status === 503) headers['retry-after'] = String(RETRY_AFTER_SECONDS);
  return new Reply(JSON.stringify(body), headers, status);
}

/** Clients know by the words "partial write" that sending the batch again would not help. */
function summaryOf({ count, listed }: Refusals): string {
  const named = listed.slice(0, LINES_IN_MESSAGE).map(({ line, reason }) => `line ${line}: ${reason}`);
  const more = count > named.length ? [`and ${count - named.length} more`] : [];
  const lines = count === 1 ? '1 line has a fault' : `${count} lines have faults`;
  return `partial write: ${lines}, and all else was stored: ${[...named, ...more].join('; ')}`;
}

function protocolOf(bodyOf: (message: string, status: number) => object): InfluxProtocol {
  return {
    contentType: 'application/json; charset=utf-8',
    credentials,
    failure(error) {
      const status = passing.has(error.kind) ? 503 : statusOf(error);
      return errorReply(status, bodyOf(error.message, status));
    },
    refusal: (refusals) => errorReply(400, bodyOf(summaryOf(refusals), 400)),
  };
}

export const influx1 = protocolOf((error) => ({ error }));

const codes = new Map([
  [400, 'invalid'],
  [401, 'unauthorized'],
  [403, 'forbidden'],
  [413, 'request too large'],
  [503, 'unavailable'],
]);

export const influx2 = protocolOf((message, status) => ({ code: codes.get(status) ?? 'internal error', message }));

export const influx3: InfluxProtocol = {
  ...protocolOf((error) => ({ error, data: null })),
  // InfluxData's clients look for the start of `error`, and then read the lines from `data`.
  refusal({ count, listed }, isAllOrNothing) {
    const data = listed.map(({ line, reason, text }) => ({
      original_line: text,
      line_number: line,
      error_message: reason,
    }));
    if (isAllOrNothing) return errorReply(400, { error: 'parsing failed for write_lp endpoint', data: data[0] });
    const part = count > data.length ? `; these are the first ${data.length} of ${count} lines with faults` : '';
    return errorReply(400, { error: `partial write of line protocol occurred${part}`, data });
  },
};
