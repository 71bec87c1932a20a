import type * as wire from '@aws-sdk/client-timestream-query';
import { formatTimestamp } from '../../contract/time';
import { isRowType, pointValueOf, type SqlType, type SqlValue } from '../../sql/types';
import { scalarText, type ScalarValue } from '../../sql/value-text';

export function wireType(type: SqlType): wire.Type {
  if (typeof type === 'string') return { ScalarType: type.toUpperCase().replaceAll(' ', '_') as wire.ScalarType };
  if (isRowType(type))
    return { RowColumnInfo: type.fields.map(({ name, type }) => ({ Name: name, Type: wireType(type) })) };
  const value = pointValueOf(type);
  return value
    ? { TimeSeriesMeasureValueColumnInfo: { Type: wireType(value) } }
    : { ArrayColumnInfo: { Type: wireType(type.item) } };
}

function datum(type: SqlType, value: SqlValue): wire.Datum {
  if (value === null) return { NullValue: true };
  if (typeof type === 'string') return { ScalarValue: scalarText(type, value as ScalarValue) };
  const items = value as readonly SqlValue[];
  if (isRowType(type)) return { RowValue: wireRow(type.fields, items) };
  const valueType = pointValueOf(type);
  if (!valueType) return { ArrayValue: items.map((item) => datum(type.item, item)) };
  const points = items as readonly (readonly [bigint, SqlValue])[];
  return {
    TimeSeriesValue: points.map(([time, value]) => ({ Time: formatTimestamp(time), Value: datum(valueType, value) })),
  };
}

export function wireRow(columns: readonly { readonly type: SqlType }[], values: readonly SqlValue[]): wire.Row {
  return { Data: columns.map(({ type }, at) => datum(type, values[at]!)) };
}
