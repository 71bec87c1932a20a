import { formatIsoTime, parseIsoTime } from '../../backend/contract/time';

const members = { number: 'doubleValue', bigint: 'longValue', string: 'stringValue', boolean: 'booleanValue' };

/** As Python prints it. */
const spell = (value) => (typeof value === 'boolean' ? (value ? 'True' : 'False') : String(value));

/**
 * A TwinMaker connector over a list of `{assetId, name, time, value}`, with the habits of real ones: every value is a
 * string, `maxResults` counts all rows together, and the last page has `nextToken: null`.
 */
export function referenceConnector(rows, { includesStart = true } = {}) {
  function read(event) {
    const assetId = 'entityId' in event ? event.properties.assetId.value.stringValue : undefined;
    const start = parseIsoTime(event.startTime) + (includesStart ? 0n : 1n);
    const end = parseIsoTime(event.endTime);
    const found = rows
      .filter((row) => (assetId ?? row.assetId) === row.assetId && event.selectedProperties.includes(row.name))
      .filter(({ time }) => start <= time && time < end)
      .sort((a, b) => Number(a.time - b.time) * (event.orderByTime === 'DESCENDING' ? -1 : 1));
    const offset = Number(event.nextToken ?? 0);
    const { entityId, componentName } = event;
    return {
      propertyValues: found.slice(offset, offset + event.maxResults).map((row) => ({
        entityPropertyReference: {
          ...(assetId ? { entityId, componentName } : { externalIdProperty: { assetId: row.assetId } }),
          propertyName: row.name,
        },
        values: [{ time: formatIsoTime(row.time), value: { [members[typeof row.value]]: spell(row.value) } }],
      })),
      nextToken: offset + event.maxResults < found.length ? String(offset + event.maxResults) : null,
    };
  }

  function write({ properties, entries }) {
    for (const { entityPropertyReference: reference, propertyValues } of entries) {
      const assetId = properties[reference.entityId].assetId.value.stringValue;
      for (const { time, value } of propertyValues) {
        const own = value.longValue === undefined ? Object.values(value)[0] : BigInt(value.longValue);
        rows.push({ assetId, name: reference.propertyName, time: parseIsoTime(time), value: own });
      }
    }
    return { errorEntries: [] };
  }

  function attributes({ properties, selectedProperties }) {
    const entries = selectedProperties.flatMap((name) => {
      const row = rows.findLast((each) => each.assetId === properties.assetId.value.stringValue && each.name === name);
      return row ? [[name, { propertyValue: { [members[typeof row.value]]: spell(row.value) } }]] : [];
    });
    return { propertyValues: Object.fromEntries(entries) };
  }

  return (event) => ('entries' in event ? write(event) : 'startTime' in event ? read(event) : attributes(event));
}
