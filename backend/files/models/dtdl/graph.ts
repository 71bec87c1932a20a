import { TwinscopeError } from '../../../contract/error';
import type { ResolvedType } from '../../../twin/inheritance';
import { forEachYielding } from '../../../twin/turns';
import { TypeSet } from '../../../twin/type-set';
import { quote } from '../../report';
import { isJson } from '../../text-kind';
import { isWorkbook } from '../../upload';
import { Tally } from '../notes';
import type { ModelOutline, ModelUpload, ReadingContext } from '../outline';
import { inFile, uploadText } from '../text';
import { Interfaces } from './interfaces';
import { DtdlItems, readJsonItems } from './items';
import { readSheetItems } from './sheet';
import { DTDL_COMPONENT, Twins } from './twins';

async function readItems(
  uploads: readonly ModelUpload[],
  context: ReadingContext,
  notices: string[],
): Promise<DtdlItems> {
  const items = new DtdlItems();
  for (const [file, upload] of uploads.entries()) {
    const name = uploads.length > 1 ? upload.name : '';
    await inFile(name, async () => {
      const text = isWorkbook(upload) ? '' : await uploadText(upload, context.options.layout.encoding, notices);
      if (isJson(text)) await readJsonItems(items, { text, name, file }, context);
      else notices.push(...(await readSheetItems(items, upload, { name, file }, context)));
    });
  }
  return items;
}

/** The workspace's types as they will be, since a twin's values are read by what its type inherits. */
function resolveTypes({ types }: Interfaces, { workspace, faults, limits }: ReadingContext): Map<string, ResolvedType> {
  const undated = { createdAt: 0, updatedAt: 0 };
  const puts = new Map([...types].map(([id, { spec, report }]) => [id, { record: { spec, ...undated }, report }]));
  const { workspaceId, componentTypes: current } = workspace;
  return new TypeSet({ workspaceId, current, puts, faulty: new Set() }, faults, limits).all();
}

/** Interfaces, and twins in any of Azure's containers: an import job, the Explorer's JSON, or its sheet. */
export async function readDtdl(uploads: readonly ModelUpload[], context: ReadingContext): Promise<ModelOutline> {
  const notices: string[] = [];
  const items = await readItems(uploads, context, notices);
  const leftOut = new Tally();
  const { series = new Set<string>() } = context.options;
  const interfaces = new Interfaces(items.interfaces, series, leftOut);
  const twins = new Twins(resolveTypes(interfaces, context), leftOut, context);
  // With a faulty interface, each of its twins would be blamed too.
  if (!context.faults.hasAny) {
    const unknown = [...series].filter((name) => !interfaces.seriesFound.has(name)).map(quote);
    if (unknown.length > 0) {
      throw new TwinscopeError(
        'invalid',
        `--series names ${unknown.join(', ')}, which no interface of this import has`,
      );
    }
    await forEachYielding(items.twins, (item) => twins.addTwin(item));
    await forEachYielding(items.relationships, (item) => twins.addRelationship(item));
  }
  return {
    format: 'DTDL',
    componentName: DTDL_COMPONENT,
    types: [...interfaces.types.values()],
    things: [...twins.things.values()],
    notices: [...notices, ...leftOut.notes('left out')],
    needsDiscovery: false,
  };
}
