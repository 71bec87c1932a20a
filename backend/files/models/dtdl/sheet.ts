import { TwinscopeError } from '../../../contract/error';
import { isJsonObject } from '../../../contract/json';
import { forEachYielding } from '../../../twin/turns';
import { quote } from '../../report';
import type { ModelUpload, ReadingContext } from '../outline';
import { readModelTable } from '../table';
import { parseItem, type DtdlItems } from './items';

/** The columns of a sheet of Azure Digital Twins Explorer. */
const COLUMNS = {
  model: /^model[\s_]*id$/i,
  id: /^id(?![a-z])/i,
  from: /^relationship[\s_]*\(?from/i,
  relationship: /^relationship[\s_]*name/i,
  values: /^init[\s_]*data/i,
};

export function isTwinSheetHeader(cells: readonly string[]): boolean {
  return [COLUMNS.model, COLUMNS.id, COLUMNS.relationship].every((pattern) => cells.some((cell) => pattern.test(cell)));
}

/** A row is a twin if it has a model, and a relationship to its id if it has a From. Gives the notes. */
export async function readSheetItems(
  items: DtdlItems,
  upload: ModelUpload,
  { name, file }: { readonly name: string; readonly file: number },
  { options, limits, faults }: ReadingContext,
): Promise<string[]> {
  const { source, rows, notices } = await readModelTable(
    upload,
    { ...options.layout, isHeader: isTwinSheetHeader },
    limits,
  );
  const headers = source.columns.map((column) => column.name);
  if (!isTwinSheetHeader(headers)) {
    throw new TwinscopeError(
      'invalid',
      'a sheet of twins has the columns ModelID, ID, Relationship (From), Relationship Name and Init Data',
    );
  }
  const places = Object.values(COLUMNS).map((pattern) => headers.findIndex((header) => pattern.test(header)));
  await forEachYielding(rows, ({ line, cells, fault }) => {
    const report = faults.in(`${name} row ${line}`.trim());
    if (fault !== undefined) return report(fault);
    const [$model, id, from, $relationshipName, data] = places.map((at) => cells[at] || undefined);
    if (id === undefined) return report('it has no ID');
    const values = data === undefined ? {} : parseItem(data, limits, (message) => report(`Init Data: ${message}`));
    if (values !== undefined && !isJsonObject(values)) return report('Init Data: expected a JSON object');
    if ($model !== undefined) items.twins.push({ json: { ...values, $dtId: id, $metadata: { $model } }, file, report });
    else if (data !== undefined || from === undefined) report('it has no ModelID');
    if (from === undefined && $relationshipName === undefined) return;
    if (from === undefined || $relationshipName === undefined)
      return report('a relationship needs both a From and a Name');
    items.relationships.push({ json: { $sourceId: from, $targetId: id, $relationshipName }, file, report });
  });
  const others = headers.filter((_, at) => !places.includes(at) && rows.some(({ cells }) => cells[at]));
  return [...notices, ...(others.length > 0 ? [`left out the columns ${others.map(quote).join(', ')}`] : [])];
}
