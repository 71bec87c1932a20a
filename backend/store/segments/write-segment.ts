import { open } from 'node:fs/promises';
import { pageColumnsOf } from './page-columns';
import { MOST_GROUP_CHARACTERS, rowCountOf, rowGroupsOf, splitAt } from './row-groups';
import type { RowQueue } from './rows';
import { enclosingRange, type KeyExtent, type Segment, type SegmentIndexes, type SegmentLayout } from './segment';
import { SegmentEncoder } from './segment-encoder';
import type { SegmentFiles } from './segment-files';

export interface SegmentContent {
  readonly run: number;
  readonly layout: SegmentLayout;
  /** They ascend, and each has rows. */
  readonly seriesKeys: readonly KeyExtent[];
  readonly rows: RowQueue;
}

async function fill(path: string, { layout, seriesKeys, rows }: SegmentContent): Promise<SegmentIndexes> {
  const encoder = new SegmentEncoder(layout);
  const handle = await open(path, 'wx');
  try {
    for (const group of rowGroupsOf(seriesKeys, pageColumnsOf(layout).length)) {
      for (let rest = group; rest.length > 0;) {
        const taken = await rows.take(rowCountOf(rest), MOST_GROUP_CHARACTERS);
        const [parts, others] = splitAt(rest, taken.keys.length);
        await encoder.addRowGroup(parts, taken);
        await handle.appendFile(encoder.takeBytes());
        rest = others;
      }
    }
    const indexes = encoder.finish();
    await handle.appendFile(encoder.takeBytes());
    return indexes;
  } finally {
    await handle.close();
  }
}

/** Writes one durable segment. If that fails, it leaves no file. */
export async function writeSegment(files: SegmentFiles, content: SegmentContent): Promise<Segment> {
  const { run, layout, seriesKeys } = content;
  const file = files.newName();
  try {
    const indexes = await fill(files.pathOf(file), content);
    return {
      file,
      ...(await files.finish(file)),
      run,
      rows: rowCountOf(seriesKeys),
      firstKey: seriesKeys[0]!.id,
      lastKey: seriesKeys.at(-1)!.id,
      ...enclosingRange(seriesKeys),
      columns: layout.columns,
      decimals: layout.decimals,
      hasNanos: layout.hasNanos,
      indexes,
    };
  } catch (error) {
    await files.remove([file]);
    throw error;
  }
}
