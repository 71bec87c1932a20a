import { isJsonObject, type Json, type JsonObject } from '../../../contract/json';
import type { FaultReporter } from '../../../twin/faults';
import type { DataType } from '../../../twin/model';
import { dataValueOf } from '../../../twin/values';
import { quote } from '../../report';

/** What has no type of its own here is kept as the text of its JSON. */
const AS_TEXT: DataType = { type: 'STRING' };

const PRIMITIVES = new Map(
  Object.entries({
    BOOLEAN: 'boolean',
    DOUBLE: 'double float decimal',
    INTEGER: 'integer short byte unsignedShort unsignedByte',
    LONG: 'long unsignedInteger unsignedLong',
    STRING:
      'string date dateTime time duration uuid bytes scaledDecimal geopoint ' +
      'point multiPoint lineString multiLineString polygon multiPolygon',
  }).flatMap(([type, names]) => names.split(' ').map((name) => [name, { type: type as DataType['type'] }] as const)),
);

/** Shared schemas can make a few lines stand for millions of fields. */
const MOST_FIELDS = 1000;
/** Azure allows five levels. Deeper ones, and those of a schema that holds itself, are text. */
const MOST_LEVELS = 8;

/** Many members of DTDL are one value or a list. */
export function listOf(json: Json | undefined): readonly Json[] {
  if (json === undefined || json === null) return [];
  return Array.isArray(json) ? (json as readonly Json[]) : [json];
}

export function isTyped(json: JsonObject, type: string): boolean {
  return listOf(json['@type']).includes(type);
}

/** One property of the twin. A DTDL property whose schema is an Object gives one for each field. */
export interface SchemaField {
  readonly name: string;
  readonly dataType: DataType;
  /** The property or the field, which has the unit and the display name. */
  readonly element: JsonObject;
}

export const fieldName = (outer: string, inner: string): string => `${outer}_${inner}`;

/** Turns DTDL's schemas into data types. */
export class DtdlSchemas {
  private readonly shared = new Map<string, JsonObject>();

  /** Keeps each schema within an interface that has an id, so that any other may refer to it. */
  collect(json: Json | undefined): void {
    if (Array.isArray(json)) for (const item of listOf(json)) this.collect(item);
    if (!isJsonObject(json)) return;
    const id = json['@id'];
    const isSchema = ['Enum', 'Object', 'Map', 'Array'].some((type) => isTyped(json, type));
    if (isSchema && typeof id === 'string' && !this.shared.has(id)) this.shared.set(id, json);
    for (const member of Object.values(json)) this.collect(member);
  }

  fieldsOf(name: string, element: JsonObject, report: FaultReporter): SchemaField[] {
    const fields: SchemaField[] = [];
    const add = (path: string, own: JsonObject, outer: readonly JsonObject[]): void => {
      if (fields.length > MOST_FIELDS) return;
      const schema = this.resolve(own.schema);
      const isOpened =
        isJsonObject(schema) && isTyped(schema, 'Object') && !outer.includes(schema) && outer.length < MOST_LEVELS;
      const inner = isOpened ? listOf(schema.fields) : [];
      if (inner.length === 0) fields.push({ name: path, dataType: this.dataTypeOf(schema, report), element: own });
      for (const field of inner) {
        if (isJsonObject(field) && typeof field.name === 'string')
          add(fieldName(path, field.name), field, [...outer, schema as JsonObject]);
        else report('a field needs a "name"');
      }
    };
    add(name, element, []);
    if (fields.length > MOST_FIELDS) report(`it has more than ${MOST_FIELDS} fields`);
    return fields;
  }

  private resolve(schema: Json | undefined): Json | undefined {
    return typeof schema === 'string' ? (this.shared.get(schema) ?? schema) : schema;
  }

  private dataTypeOf(written: Json | undefined, report: FaultReporter, level = 0): DataType {
    const schema = this.resolve(written);
    if (typeof schema === 'string') {
      const primitive = PRIMITIVES.get(
        schema.replace(/^dtmi:(?:dtdl:instance:Schema|standard:schema:geospatial):(\w+);\d+$/, '$1'),
      );
      if (!primitive)
        report(
          `the schema ${quote(schema)} is not known${schema.startsWith('dtmi:') ? '; import the file that defines it too' : ''}`,
        );
      return primitive ?? AS_TEXT;
    }
    if (!isJsonObject(schema)) {
      report('it needs a "schema"');
      return AS_TEXT;
    }
    if (level === MOST_LEVELS || isTyped(schema, 'Object')) return AS_TEXT;
    const nested = (inner: Json | undefined): DataType => this.dataTypeOf(inner, report, level + 1);
    if (isTyped(schema, 'Array')) return { type: 'LIST', nestedType: nested(schema.elementSchema) };
    if (isTyped(schema, 'Map'))
      return { type: 'MAP', nestedType: nested(isJsonObject(schema.mapValue) ? schema.mapValue.schema : undefined) };
    if (!isTyped(schema, 'Enum')) {
      report('the "@type" of a schema is Enum, Object, Map or Array');
      return AS_TEXT;
    }
    const dataType = nested(schema.valueSchema);
    const allowedValues = listOf(schema.enumValues).flatMap((item) => {
      const value = dataValueOf((isJsonObject(item) ? item.enumValue : undefined) ?? null, dataType);
      if (!value) report('an "enumValue" does not fit the "valueSchema"');
      return value ?? [];
    });
    return { ...dataType, allowedValues };
  }
}
