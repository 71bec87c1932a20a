import { isUtf8 } from 'node:buffer';
import type { Dimension } from '../../store/record';
import { PlainJson, UNUSUAL, Keywords } from './plain-json';
import { tableRequest } from './resources';
import {
  dimensionList,
  measureTypes,
  MOST_RECORDS,
  scalarTypes,
  wireTimeUnits,
  type WireAttribute,
  type WireRecord,
  type WriteRequest,
} from './write-request';

/** Memory for the lists of dimensions that have been read, and what one list takes beside its text. */
const CACHE_BYTES = 32 * 1024 * 1024;
const LIST_BYTES = 200;
/** One in the key, and up to two in the parsed strings. */
const BYTES_PER_CHARACTER = 3;

const requestMembers = new Keywords(['DatabaseName', 'TableName', 'CommonAttributes', 'Records']);
const recordMembers = new Keywords([
  'Time',
  'Dimensions',
  'MeasureValue',
  'MeasureName',
  'MeasureValueType',
  'MeasureValues',
  'TimeUnit',
  'Version',
]);
const attributeMembers = new Keywords(['Name', 'Value', 'Type']);
const words = {
  scalarTypes: new Keywords(scalarTypes),
  measureTypes: new Keywords(measureTypes),
  units: new Keywords(wireTimeUnits),
};

function required<Value extends string>(value: Value | undefined): Value {
  if (!value) throw UNUSUAL;
  return value;
}

function attributeIn(json: PlainJson): WireAttribute {
  let Name, Value, Type;
  for (let more = json.openObject(); more; more = json.nextMember()) {
    const member = json.name(attributeMembers);
    if (member === 'Name') Name = json.string();
    else if (member === 'Value') Value = json.string();
    else Type = json.word(words.scalarTypes);
  }
  return { Name: required(Name), Value: required(Value), Type: required(Type) };
}

/**
 * Reads an ordinary WriteRecords request straight from its bytes, to the same result as `writeRequest` and several
 * times faster: `JSON.parse` interns every short value, and devices send the same dimensions over and over.
 */
export class WriteShortcut {
  private readonly dimensionCache = new Map<string, readonly Dimension[]>();
  private cachedBytes = 0;

  /** Gives nothing for a request that is unusual or faulty. The schema then reads it, or names the fault. */
  read(body: Buffer): WriteRequest | undefined {
    try {
      return isUtf8(body) ? this.request(new PlainJson(body)) : undefined;
    } catch (error) {
      if (error === UNUSUAL || error instanceof SyntaxError) return undefined;
      throw error;
    }
  }

  private request(json: PlainJson): WriteRequest | undefined {
    let DatabaseName, TableName, CommonAttributes;
    let Records: WireRecord[] = [];
    for (let more = json.openObject(); more; more = json.nextMember()) {
      const member = json.name(requestMembers);
      if (member === 'DatabaseName') DatabaseName = json.string();
      else if (member === 'TableName') TableName = json.string();
      else if (member === 'CommonAttributes') CommonAttributes = this.record(json);
      else Records = this.records(json);
    }
    json.end();
    const { data } = tableRequest.safeParse({ DatabaseName, TableName });
    if (!data || Records.length === 0) return undefined;
    return { DatabaseName: data.DatabaseName, TableName: data.TableName, CommonAttributes, Records };
  }

  private records(json: PlainJson): WireRecord[] {
    const records: WireRecord[] = [];
    for (let more = json.openArray(); more; more = json.nextItem()) {
      if (records.length === MOST_RECORDS) throw UNUSUAL;
      records.push(this.record(json));
    }
    return records;
  }

  private record(json: PlainJson): WireRecord {
    let Dimensions, MeasureName, MeasureValue, MeasureValueType, MeasureValues, Time, TimeUnit, Version;
    for (let more = json.openObject(); more; more = json.nextMember()) {
      const member = json.name(recordMembers);
      if (member === 'Time') Time = json.string(true);
      else if (member === 'Dimensions') Dimensions = this.dimensions(json.arrayBytes());
      else if (member === 'MeasureValue') MeasureValue = json.string();
      else if (member === 'MeasureName') MeasureName = required(json.string());
      else if (member === 'MeasureValueType') MeasureValueType = json.word(words.measureTypes);
      else if (member === 'TimeUnit') TimeUnit = json.word(words.units);
      else if (member === 'Version') Version = json.positiveInteger();
      else {
        MeasureValues = [] as WireAttribute[];
        for (let more = json.openArray(); more; more = json.nextItem()) MeasureValues.push(attributeIn(json));
      }
    }
    return { Dimensions, MeasureName, MeasureValue, MeasureValueType, MeasureValues, Time, TimeUnit, Version };
  }

  private dimensions(latin1: string): readonly Dimension[] {
    const cached = this.dimensionCache.get(latin1);
    if (cached) return cached;
    const bytes = Buffer.from(latin1, 'latin1');
    const { data } = dimensionList.safeParse(JSON.parse(bytes.toString()));
    if (!data) throw UNUSUAL;
    this.cachedBytes += LIST_BYTES + BYTES_PER_CHARACTER * bytes.length;
    if (this.cachedBytes > CACHE_BYTES) {
      this.dimensionCache.clear();
      this.cachedBytes = 0;
    }
    // `latin1` is a slice that would keep the whole request in memory, so the key is a copy.
    this.dimensionCache.set(bytes.toString('latin1'), data);
    return data;
  }
}
