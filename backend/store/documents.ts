export interface StoredDocument {
  readonly id: string;
  readonly body: string;
}

export type DocumentChange =
  | { readonly kind: 'put'; readonly collection: string; readonly id: string; readonly body: string }
  | { readonly kind: 'delete'; readonly collection: string; readonly id: string }
  | { readonly kind: 'clear'; readonly collection: string };

/** Durable texts in named collections: the twin's model, rules and dead letters. */
export interface Documents {
  /** A whole collection, in batches, in no set order. */
  read(collection: string): AsyncIterable<readonly StoredDocument[]>;
  /** Applies the changes in order, all or none. They are on disk when the promise resolves. */
  commit(changes: readonly DocumentChange[]): Promise<void>;
}
