import { promisify } from 'node:util';
import { crc32, inflateRaw } from 'node:zlib';

/** A file in a ZIP archive. The offsets in this module are those of PKWARE's APPNOTE, section 4.3. */
export interface ZipEntry {
  readonly name: string;
  /** Its size once unpacked, as the archive states it. `unpack` never gives more. */
  readonly bytes: number;
  unpack(): Promise<Buffer>;
}

const LOCAL_HEADER = { signature: 0x04034b50, bytes: 30 };
const DIRECTORY_HEADER = { signature: 0x02014b50, bytes: 46 };
const END_RECORD = { signature: 0x06054b50, bytes: 22 };
const STORED = 0;
/** In place of a size or an offset, it says that the extra field of ZIP64 holds the value. */
const SEE_ZIP64 = 0xffffffff;
const ZIP64_FIELD = 1;

/** The size, packed size and offset of an entry. Some writers use ZIP64 even for small files. */
function extentOf(header: Buffer, extra: Buffer): number[] {
  let at = 0;
  while (at < extra.length && extra.readUInt16LE(at) !== ZIP64_FIELD) at += 4 + extra.readUInt16LE(at + 2);
  let next = at + 4;
  return [24, 20, 42].map((field) => {
    const value = header.readUInt32LE(field);
    if (value !== SEE_ZIP64) return value;
    next += 8;
    return Number(extra.readBigUInt64LE(next - 8));
  });
}

/** The entries in an archive's directory. Throws if it is damaged. */
export function zipEntries(archive: Buffer): ZipEntry[] {
  const end = archive.lastIndexOf('PK\x05\x06', undefined, 'latin1');
  if (end === -1) throw new Error('its directory is missing');
  const entries: ZipEntry[] = [];
  for (let at = archive.readUInt32LE(end + 16); archive.readUInt32LE(at) === DIRECTORY_HEADER.signature;) {
    const header = archive.subarray(at, at + DIRECTORY_HEADER.bytes);
    const nameEnd = at + header.length + header.readUInt16LE(28);
    const extraEnd = nameEnd + header.readUInt16LE(30);
    const name = archive.toString('utf8', at + header.length, nameEnd);
    const [bytes = 0, packedBytes = 0, offset = 0] = extentOf(header, archive.subarray(nameEnd, extraEnd));
    const unpack = async (): Promise<Buffer> => {
      const start = offset + LOCAL_HEADER.bytes + archive.readUInt16LE(offset + 26) + archive.readUInt16LE(offset + 28);
      const packed = archive.subarray(start, start + packedBytes);
      const isStored = header.readUInt16LE(10) === STORED;
      const content = isStored ? packed : await promisify(inflateRaw)(packed, { maxOutputLength: bytes + 1 });
      if (content.length === bytes && crc32(content) === header.readUInt32LE(16)) return content;
      throw new Error(`${name} does not match its checksum`);
    };
    entries.push({ name, bytes, unpack });
    at = extraEnd + header.readUInt16LE(32);
  }
  return entries;
}

/** An archive without compression or a directory, which a reader that streams needs neither of. */
export function storedZip(files: ReadonlyMap<string, Buffer>): Buffer {
  const parts = [...files].flatMap(([text, content]) => {
    const [header, name] = [Buffer.alloc(LOCAL_HEADER.bytes), Buffer.from(text)];
    header.writeUInt32LE(LOCAL_HEADER.signature);
    header.writeUInt32LE(crc32(content), 14);
    header.writeUInt32LE(content.length, 18);
    header.writeUInt32LE(content.length, 22);
    header.writeUInt16LE(name.length, 26);
    return [header, name, content];
  });
  const end = Buffer.alloc(END_RECORD.bytes);
  end.writeUInt32LE(END_RECORD.signature);
  return Buffer.concat([...parts, end]);
}
