import { isJsonObject, stringifyJson, type Json, type JsonObject } from '../../../contract/json';
import { remembered } from '../../../contract/maps';
import { didYouMean } from '../../../contract/suggest';
import type { FaultReporter } from '../../../twin/faults';
import type { ResolvedType } from '../../../twin/inheritance';
import type { DataType } from '../../../twin/model';
import { componentTypeIdFor, memberNameFor } from '../../../twin/names';
import { namedOf, type CompositeSpec, type PropertySpec } from '../../../twin/specs';
import { dataValueOf, typeName, valueFault } from '../../../twin/values';
import { quote } from '../../report';
import type { Tally } from '../notes';
import { RELATIONSHIPS, type ReadingContext, type Thing, type ThingEdges, type ThingReference } from '../outline';
import { TWIN_ID } from './interfaces';
import type { DtdlItem } from './items';
import { fieldName, listOf } from './schemas';

export const DTDL_COMPONENT = 'dtdl';

/** Comparing a slip with every id of a large graph would stall the server. */
const MOST_IDS_COMPARED = 5000;

interface TwinThing extends Thing {
  readonly type: ResolvedType;
  readonly file: number;
  readonly edges: Map<string, ThingEdges & { readonly targets: ThingReference[] }>;
}

/** A value in which each object that its type takes for text is the text of its JSON. */
function withTexts(json: Json, { type, nestedType }: DataType): Json {
  if (type === 'STRING') return typeof json === 'object' && json !== null ? stringifyJson(json) : json;
  if (!nestedType) return json;
  if (Array.isArray(json)) return listOf(json).map((item) => withTexts(item, nestedType));
  if (!isJsonObject(json)) return json;
  return Object.fromEntries(Object.entries(json).map(([key, item]) => [key, withTexts(item ?? null, nestedType)]));
}

/** Turns twins and their relationships into things. Their models are types by now, of this import or an earlier one. */
export class Twins {
  readonly things = new Map<string, TwinThing>();
  /** The ids of twins whose faults are reported. Their relationships add no more. */
  private readonly faulty = new Set<string>();
  /** The twins that the workspace has, by their `$dtId`. */
  private readonly stored = new Map<string, { readonly entityId: string; readonly type: ResolvedType }>();
  /** The file that first gave each relationship. */
  private readonly edgeFiles = new Map<string, number>();

  constructor(
    private readonly types: ReadonlyMap<string, ResolvedType>,
    private readonly leftOut: Tally,
    private readonly context: ReadingContext,
  ) {
    for (const { entityId, components } of context.workspace.entities.values()) {
      const own = components.find(({ componentName }) => componentName === DTDL_COMPONENT);
      if (own?.externalId !== undefined) this.stored.set(own.externalId, { entityId, type: own.type });
    }
  }

  addTwin({ json, file, report }: DtdlItem): void {
    const { $dtId: key, $metadata } = json;
    if (typeof key !== 'string' || key === '') return report('"$dtId" must be text');
    const first = this.things.get(key);
    if (first?.file === file) return report(`the twin ${quote(key)} is defined twice`);
    if (first) return this.leftOut.add('twins that an earlier file defines');
    const model = isJsonObject($metadata) ? $metadata.$model : undefined;
    const type = typeof model === 'string' ? this.types.get(componentTypeIdFor(model)) : undefined;
    if (!type) {
      this.faulty.add(key);
      if (typeof model !== 'string') return report(`the twin ${quote(key)} has no "$metadata" with a "$model"`);
      return report(`the model ${quote(model)} is not known; import its interface first, or together with this file`);
    }
    const composites = new Map<string, CompositeSpec>();
    const properties = this.valuesOf(json, type, [key], composites, report);
    const typeIds = [type.componentTypeId];
    const own = { properties, composites: Object.fromEntries(composites), edges: new Map() };
    this.things.set(key, { key, label: key, typeIds, type, file, report, ...own });
  }

  addRelationship({ json, file, report }: DtdlItem): void {
    // An import job names the source `$dtId`, and the Explorer `$sourceId`.
    const { $sourceId, $dtId, $targetId: targetKey, $relationshipName: written } = json;
    const sourceKey = $sourceId ?? $dtId;
    if (typeof sourceKey !== 'string' || typeof targetKey !== 'string' || typeof written !== 'string') {
      return report('a relationship needs "$sourceId" or "$dtId", "$targetId" and "$relationshipName"');
    }
    const areKnown = [sourceKey, targetKey].map((key) => this.isKnown(key, report)).every(Boolean);
    if (!areKnown) return;
    const identity = JSON.stringify([sourceKey, written, targetKey]);
    const firstFile = this.edgeFiles.get(identity);
    if (firstFile === file) this.leftOut.add('relationships that repeat another');
    if (firstFile !== undefined) return;
    this.edgeFiles.set(identity, file);
    this.leftOut.add('values of relationships', Object.keys(json).filter((name) => !name.startsWith('$')).length);

    const { type, edges } = remembered(this.things, sourceKey, () => this.mention(sourceKey, file, report));
    const name = memberNameFor(written);
    const definition = type.propertyDefinitions.has(name) ? undefined : { dataType: RELATIONSHIPS };
    const target = this.things.has(targetKey) ? { key: targetKey } : { entityId: this.stored.get(targetKey)!.entityId };
    remembered(edges, name, () => ({ targets: [], definition })).targets.push(target);
  }

  private isKnown(key: string, report: FaultReporter): boolean {
    if (this.things.has(key) || this.stored.has(key)) return true;
    if (this.faulty.has(key)) return false;
    const isWorthIt = this.context.faults.deserveSuggestions && this.things.size <= MOST_IDS_COMPARED;
    report(`there is no twin ${quote(key)}${didYouMean(key, isWorthIt ? this.things.keys() : [])}`);
    return false;
  }

  /** A twin of an earlier import, which gains a relationship. */
  private mention(key: string, file: number, report: FaultReporter): TwinThing {
    const { type } = this.stored.get(key)!;
    return {
      key,
      label: key,
      typeIds: [],
      isMention: true,
      type,
      file,
      report,
      properties: new Map(),
      edges: new Map(),
    };
  }

  /** `path` is the twin's id, and then the names of the components that lead here. */
  private valuesOf(
    json: JsonObject,
    type: ResolvedType,
    path: readonly string[],
    composites: Map<string, CompositeSpec>,
    report: FaultReporter,
  ): Map<string, PropertySpec> {
    const properties = new Map<string, PropertySpec>();
    if (type.propertyDefinitions.has(TWIN_ID)) properties.set(TWIN_ID, { value: { stringValue: path.join('.') } });
    const add = (name: string, plain: Json | undefined): void => {
      if (plain === undefined || plain === null) return;
      const { dataType, isTimeSeries } = type.propertyDefinitions.get(name) ?? {};
      if (!dataType && isJsonObject(plain)) {
        for (const [field, item] of Object.entries(plain)) add(fieldName(name, field), item);
      } else if (!dataType || isTimeSeries) {
        this.leftOut.add(
          dataType ? 'values of series, which have no time' : `values of ${quote(name)}, which the model lacks`,
        );
      } else {
        const value = dataValueOf(withTexts(plain, dataType), dataType);
        const fault = value
          ? valueFault(value, dataType)
          : `${quote(typeof plain === 'string' ? plain : stringifyJson(plain))} is no ${typeName(dataType)}`;
        if (fault) report(`${[...path, name].join('.')}: ${fault}`);
        else properties.set(name, { value });
      }
    };
    for (const [name, plain] of Object.entries(json)) {
      if (!name.startsWith('$') && !type.composites.has(name)) add(name, plain);
    }
    for (const [name, { type: inner }] of type.composites) {
      const plain = Object.hasOwn(json, name) ? json[name] : undefined;
      if (plain && !isJsonObject(plain)) report(`${[...path, name].join('.')}: a component's values are a JSON object`);
      const values = this.valuesOf(isJsonObject(plain) ? plain : {}, inner, [...path, name], composites, report);
      composites.set([...path.slice(1), name].join('/'), { properties: namedOf(values) });
    }
    return properties;
  }
}
