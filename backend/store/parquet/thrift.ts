// As much of Thrift's compact protocol as Parquet's page headers and footer need.
import type { ByteWriter } from './bytes';

export interface ThriftValue {
  readonly type: number;
  write(out: ByteWriter): void;
}

export const thriftTypes = { true: 1, false: 2, i32: 5, i64: 6, binary: 8, list: 9, struct: 12 } as const;

/** A list of this length or more gives its length in a varint of its own. */
const LONG_LIST = 15;

export const thrift = {
  /** Only as a field, whose type carries its value. */
  bool: (value: boolean): ThriftValue => ({ type: thriftTypes[`${value}`], write: () => undefined }),
  i32: (value: number): ThriftValue => ({ type: thriftTypes.i32, write: (out) => out.zigzag(value) }),
  i64: (value: number): ThriftValue => ({ type: thriftTypes.i64, write: (out) => out.zigzag(value) }),
  binary: (value: Buffer | string): ThriftValue => ({
    type: thriftTypes.binary,
    write: (out) => out.counted(Buffer.from(value)),
  }),
  /** It has at least one item. */
  list: (items: readonly ThriftValue[]): ThriftValue => ({
    type: thriftTypes.list,
    write(out) {
      out.byte((Math.min(items.length, LONG_LIST) << 4) | items[0]!.type);
      if (items.length >= LONG_LIST) out.varint(items.length);
      for (const item of items) item.write(out);
    },
  }),
  /** By field id, none of which is more than 15 past the one before it. */
  struct: (fields: Readonly<Record<number, ThriftValue | undefined>>): ThriftValue => ({
    type: thriftTypes.struct,
    write(out) {
      let lastId = 0;
      for (const [id, value] of Object.entries(fields)) {
        if (!value) continue;
        out.byte(((Number(id) - lastId) << 4) | value.type);
        value.write(out);
        lastId = Number(id);
      }
      out.byte(0);
    },
  }),
};
