import type * as wire from '@aws-sdk/client-timestream-query';
import { TwinscopeError } from '../../contract/error';
import type { SqlResult } from '../../sql/result';
import {
  arrayOf,
  isRowType,
  pointValueOf,
  seriesOf,
  type SqlScalarType,
  type SqlType,
  type SqlValue,
} from '../../sql/types';
import { parseScalar } from '../../sql/value-text';

function typeOf({ Type: type }: wire.ColumnInfo): SqlType {
  if (type?.ArrayColumnInfo) return arrayOf(typeOf(type.ArrayColumnInfo));
  if (type?.TimeSeriesMeasureValueColumnInfo) return seriesOf(typeOf(type.TimeSeriesMeasureValueColumnInfo));
  if (type?.RowColumnInfo)
    return { kind: 'row', fields: type.RowColumnInfo.map((field) => ({ name: field.Name, type: typeOf(field) })) };
  return (type?.ScalarType ?? 'UNKNOWN').toLowerCase().replaceAll('_', ' ') as SqlScalarType;
}

function scalarOf(type: SqlScalarType, text: string | undefined): SqlValue {
  const value = text === undefined ? undefined : parseScalar(type, text);
  if (value === undefined)
    throw new TwinscopeError('connectorFailure', `Timestream sent ${JSON.stringify(text)} as a ${type}`);
  return value;
}

function valueOf(type: SqlType, datum: wire.Datum | undefined): SqlValue {
  if (!datum || datum.NullValue) return null;
  if (typeof type === 'string') return scalarOf(type, datum.ScalarValue);
  if (isRowType(type)) return valuesOf(type.fields, datum.RowValue);
  const valueType = pointValueOf(type);
  if (!valueType) return (datum.ArrayValue ?? []).map((item) => valueOf(type.item, item));
  return (datum.TimeSeriesValue ?? []).map(({ Time, Value }) => [
    scalarOf('timestamp', Time),
    valueOf(valueType, Value),
  ]);
}

function valuesOf(columns: readonly { readonly type: SqlType }[], row: wire.Row | undefined): SqlValue[] {
  return columns.map(({ type }, at) => valueOf(type, row?.Data?.[at]));
}

/** A reply of Amazon Timestream, as a result of the local store would be. */
export function resultOfReply(reply: {
  readonly columns: readonly wire.ColumnInfo[];
  readonly rows: readonly wire.Row[];
}): SqlResult {
  const columns = reply.columns.map((column, at) => ({ name: column.Name ?? `_col${at}`, type: typeOf(column) }));
  return { columns, rows: reply.rows.map((row) => valuesOf(columns, row)) };
}
