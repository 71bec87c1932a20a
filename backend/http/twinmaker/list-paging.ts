import { createHash } from 'node:crypto';
import { z } from 'zod';
import { TwinscopeError } from '../../contract/error';
import type { JsonObject } from '../../contract/json';
import { validate } from '../../contract/schema';

const DEFAULT_PAGE_SIZE = 25;

/** AWS's model allows 200 and its prose 250. Clients send an empty token for the first page. */
const paging = z.object({ maxResults: z.int().min(0).max(250).optional(), nextToken: z.string().optional() });

export interface ListPage<Item> {
  readonly items: readonly Item[];
  readonly nextToken?: string;
}

/**
 * Lists are in order of a unique key, and a token holds the last key given. So whatever is written between two pages,
 * and across a restart, no item comes twice and none that stays is passed over.
 */
export class ListPaging {
  /** The key that the page starts after. */
  readonly after: string;
  private readonly size: number;
  private readonly scopeHash: string;

  /** `scope` is all that defines the list; a token is good for that list alone. */
  constructor(body: JsonObject, ...scope: unknown[]) {
    const { maxResults, nextToken } = validate(paging, body);
    this.size = maxResults || DEFAULT_PAGE_SIZE;
    this.scopeHash = createHash('sha256').update(JSON.stringify(scope)).digest('hex').slice(0, 16);
    if (nextToken && !nextToken.startsWith(this.scopeHash)) {
      throw new TwinscopeError('invalid', 'the nextToken belongs to another list; repeat the request that gave it');
    }
    this.after = Buffer.from(nextToken?.slice(this.scopeHash.length) ?? '', 'base64url').toString('utf16le');
  }

  /** The page of items that come in order, from the first one past `after`. */
  ofOrdered<Item>(ordered: Iterable<Item>, keyOf: (item: Item) => string): ListPage<Item> {
    const items: Item[] = [];
    for (const item of ordered) {
      if (items.length === this.size) {
        return {
          items,
          nextToken: this.scopeHash + Buffer.from(keyOf(items.at(-1)!), 'utf16le').toString('base64url'),
        };
      }
      items.push(item);
    }
    return { items };
  }

  of<Item>(all: Iterable<Item>, keyOf: (item: Item) => string): ListPage<Item> {
    const rest = [...all].filter((item) => keyOf(item) > this.after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
    return this.ofOrdered(rest, keyOf);
  }
}
