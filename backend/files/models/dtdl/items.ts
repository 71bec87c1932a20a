import { messageOf, TwinscopeError } from '../../../contract/error';
import { isJsonObject, type Json, type JsonObject } from '../../../contract/json';
import type { Limits } from '../../../contract/limits';
import { reportWithin, type FaultReporter } from '../../../twin/faults';
import { forEachYielding } from '../../../twin/turns';
import { parseModelJson } from '../json-file';
import type { ReadingContext } from '../outline';

/** An interface, a twin or a relationship, in Azure's JSON. */
export interface DtdlItem {
  readonly json: JsonObject;
  /** The place of its file among those of the import. */
  readonly file: number;
  readonly report: FaultReporter;
}

/** All that the files of an import hold, whichever container they are. */
export class DtdlItems {
  readonly interfaces: DtdlItem[] = [];
  readonly twins: DtdlItem[] = [];
  readonly relationships: DtdlItem[] = [];

  /** An item is known by its shape, since writers differ in their sections. */
  add(json: Json | undefined, file: number, report: FaultReporter): void {
    const addAt = (content: Json | undefined, ...path: PropertyKey[]): void => {
      if (content !== undefined) this.add(content, file, reportWithin(report, ...path));
    };
    if (Array.isArray(json)) {
      for (const [at, item] of (json as readonly Json[]).entries()) addAt(item, at);
    } else if (!isJsonObject(json)) {
      report('expected a JSON object');
    } else if ('$relationshipName' in json || '$targetId' in json) {
      this.relationships.push({ json, file, report });
    } else if ('$dtId' in json) {
      this.twins.push({ json, file, report });
    } else if ('@id' in json || '@type' in json) {
      this.interfaces.push({ json, file, report });
    } else if ('digitalTwinsGraph' in json || 'digitalTwinsModels' in json) {
      const graph = isJsonObject(json.digitalTwinsGraph) ? json.digitalTwinsGraph : {};
      addAt(json.digitalTwinsModels, 'digitalTwinsModels');
      for (const list of ['digitalTwins', 'relationships']) addAt(graph[list], 'digitalTwinsGraph', list);
    } else if ('model' in json && 'id' in json) {
      // Azure's list of models wraps each interface.
      addAt(json.model, 'model');
    } else if (!('Section' in json || 'fileVersion' in json)) {
      report('this is no interface ("@id"), twin ("$dtId") or relationship ("$relationshipName")');
    }
  }
}

/** Undefined if the text is no JSON, which is reported. */
export function parseItem(text: string, limits: Limits, report: FaultReporter): Json | undefined {
  try {
    return parseModelJson(text, limits);
  } catch (error) {
    if (!(error instanceof TwinscopeError) || error.kind !== 'invalid') throw error;
    report(text.includes('\n') ? messageOf(error) : error.reason);
    return undefined;
  }
}

/** An import job has an object on each line, whatever its file is called. */
const LINES_OF_OBJECTS = /^\s*\{.*\}[ \t]*[\r\n]\s*\{/;

/** Reads interfaces, an export of the Explorer, or an import job. */
export async function readJsonItems(
  items: DtdlItems,
  { text, name, file }: { readonly text: string; readonly name: string; readonly file: number },
  { faults, limits }: ReadingContext,
): Promise<void> {
  const read = (part: string, report: FaultReporter): void => {
    const json = parseItem(part, limits, report);
    if (json !== undefined) items.add(json, file, report);
  };
  if (!LINES_OF_OBJECTS.test(text)) return read(text, faults.in(name));
  await forEachYielding(text.split(/\r\n?|\n/).entries(), ([at, line]) => {
    if (line.trim() !== '') read(line, faults.in(`${name} line ${at + 1}`.trim()));
  });
}
