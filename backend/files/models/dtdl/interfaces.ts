import { isDeepStrictEqual } from 'node:util';
import { isJsonObject, type Json, type JsonObject } from '../../../contract/json';
import { reportWithin, type FaultReporter } from '../../../twin/faults';
import { componentTypeIdFor, displayNameFor, memberNameFor } from '../../../twin/names';
import { namedOf, type DefinitionSpec, type TypeSpec } from '../../../twin/specs';
import { quote } from '../../report';
import type { Tally } from '../notes';
import { RELATIONSHIPS } from '../outline';
import { unitSymbolOf } from '../units';
import type { DtdlItem } from './items';
import { isTyped, listOf, DtdlSchemas } from './schemas';

/** The external id by which a twin's series are found. No name in DTDL has a hyphen. */
export const TWIN_ID = 'twin-id';

const twinIdDefinition: DefinitionSpec = {
  dataType: { type: 'STRING' },
  isExternalId: true,
  configuration: { storedAs: 'assetId' },
};

const LONGEST_DESCRIPTION = 2048;

/** Text, or a map of it by language, of which English is taken, or else the first. */
function localized(json: Json | undefined): string | undefined {
  const english = isJsonObject(json) ? Object.keys(json).find((language) => /^en\b/.test(language)) : undefined;
  const text = isJsonObject(json) ? json[english ?? Object.keys(json)[0] ?? ''] : json;
  return typeof text === 'string' && text !== '' ? text : undefined;
}

function displayNameOf({ displayName }: JsonObject): string | undefined {
  const text = localized(displayName);
  return text && displayNameFor(text);
}

/** The members of one type while its interface is read. */
interface Members {
  readonly definitions: Map<string, DefinitionSpec>;
  readonly composites: Map<string, { componentTypeId: string }>;
}

/** Turns interfaces into component types. */
export class Interfaces {
  readonly types = new Map<string, { readonly spec: TypeSpec; readonly report: FaultReporter }>();
  /** The names among `series` that some property has. */
  readonly seriesFound = new Set<string>();
  private readonly schemas = new DtdlSchemas();
  private readonly firstItems = new Map<string, DtdlItem>();

  constructor(
    items: readonly DtdlItem[],
    private readonly series: ReadonlySet<string>,
    private readonly leftOut: Tally,
  ) {
    for (const { json } of items) this.schemas.collect(json);
    for (const item of items) this.read(item);
  }

  /** Gives the id of the type. */
  private read(item: DtdlItem): string | undefined {
    const { json, report } = item;
    const dtmi = json['@id'];
    if (!isTyped(json, 'Interface') || typeof dtmi !== 'string' || !dtmi.startsWith('dtmi:')) {
      report('an interface has the "@type" Interface, and an "@id" such as dtmi:com:acme:Pump;1');
      return undefined;
    }
    const componentTypeId = componentTypeIdFor(dtmi);
    if (this.isRepeated(componentTypeId, item)) return componentTypeId;

    const members: Members = { definitions: new Map(), composites: new Map() };
    const extendsFrom = listOf(json.extends).flatMap(
      (parent) => this.typeIdOf(parent, item, reportWithin(report, 'extends')) ?? [],
    );
    for (const [at, content] of listOf(json.contents).entries()) {
      this.readContent(content, members, { ...item, report: reportWithin(report, 'contents', at) });
    }
    const hasSeries = [...members.definitions.values()].some(({ isTimeSeries }) => isTimeSeries);
    if (hasSeries) members.definitions.set(TWIN_ID, twinIdDefinition);
    const spec: TypeSpec = {
      componentTypeId,
      componentTypeName: displayNameOf(json),
      componentTypeExternalId: dtmi,
      description: localized(json.description)?.slice(0, LONGEST_DESCRIPTION),
      extendsFrom: extendsFrom.length > 0 ? extendsFrom : undefined,
      propertyDefinitions: namedOf(members.definitions),
      compositeComponentTypes: namedOf(members.composites),
      functions: hasSeries ? { dataReader: { implementedBy: { isNative: true } } } : undefined,
    };
    this.types.set(componentTypeId, { spec, report });
    return componentTypeId;
  }

  /** A folder often holds an interface both by itself and inside an export. */
  private isRepeated(componentTypeId: string, item: DtdlItem): boolean {
    const first = this.firstItems.get(componentTypeId);
    if (!first) {
      this.firstItems.set(componentTypeId, item);
    } else if (first.json['@id'] !== item.json['@id']) {
      item.report(`its type id ${componentTypeId} is that of ${quote(first.json['@id'] as string)} too`);
    } else if (!isDeepStrictEqual(first.json, item.json)) {
      if (first.file === item.file) item.report(`${quote(item.json['@id'] as string)} is defined twice`);
      else this.leftOut.add('interfaces that an earlier file defines otherwise');
    }
    return first !== undefined;
  }

  /** An interface is named by its id, or written in its place. */
  private typeIdOf(json: Json | undefined, item: DtdlItem, report: FaultReporter): string | undefined {
    if (typeof json === 'string') return componentTypeIdFor(json);
    if (isJsonObject(json)) return this.read({ ...item, json, report });
    report('expected an interface, or its id');
    return undefined;
  }

  private readContent(content: Json, { definitions, composites }: Members, item: DtdlItem): void {
    const { report } = item;
    if (!isJsonObject(content) || typeof content.name !== 'string') return report('it needs a "name"');
    const define = (name: string, definition: DefinitionSpec): void => {
      if (definitions.has(name)) report(`two members are named ${quote(name)}`);
      definitions.set(name, definition);
    };
    const name = memberNameFor(content.name);
    if (isTyped(content, 'Command')) {
      this.leftOut.add('commands');
    } else if (isTyped(content, 'Component')) {
      const componentTypeId = this.typeIdOf(content.schema, item, reportWithin(report, 'schema'));
      if (componentTypeId !== undefined) composites.set(name, { componentTypeId });
    } else if (isTyped(content, 'Relationship')) {
      const { target } = content;
      const relationship = typeof target === 'string' && {
        relationship: { targetComponentTypeId: componentTypeIdFor(target) },
      };
      const dataType = { ...RELATIONSHIPS, nestedType: { ...RELATIONSHIPS.nestedType, ...relationship } };
      define(name, { dataType, displayName: displayNameOf(content) });
      this.leftOut.add('properties of relationships', listOf(content.properties).length);
    } else if (isTyped(content, 'Property') || isTyped(content, 'Telemetry')) {
      for (const [field, definition] of this.definitionsOf(name, content, report)) define(field, definition);
    } else {
      report('its "@type" is none of Property, Telemetry, Relationship, Component and Command');
    }
  }

  private definitionsOf(name: string, content: JsonObject, report: FaultReporter): [string, DefinitionSpec][] {
    return this.schemas.fieldsOf(name, content, report).flatMap(({ name: path, dataType, element }) => {
      const asked = [name, path].filter((each) => this.series.has(each));
      for (const each of asked) this.seriesFound.add(each);
      const isSeries = isTyped(content, 'Telemetry') || asked.length > 0;
      if (isSeries && dataType.nestedType) {
        this.leftOut.add('series of arrays or maps');
        return [];
      }
      const unit = typeof element.unit === 'string' && { unitOfMeasure: unitSymbolOf(element.unit) };
      const series = isSeries && { isTimeSeries: true, isStoredExternally: true };
      return [
        [memberNameFor(path), { dataType: { ...dataType, ...unit }, displayName: displayNameOf(element), ...series }],
      ];
    });
  }
}
