import type { TypeName } from '../../language/timestream/statement';
import { checkTypeSize } from '../functions/conditional';
import type { SqlConstant } from '../plan';
import type { SourceLocation } from '../source-location';
import { constant } from '../terms';
import { arrayOf, type SqlScalarType, type SqlType } from '../types';

const scalars: readonly SqlScalarType[] = [
  'boolean',
  'integer',
  'bigint',
  'double',
  'varchar',
  'date',
  'time',
  'timestamp',
];

/** Longer numbers are refused unread, since reading a bigint takes more than linear time. */
const MOST_DIGITS = 100;

/** A whole number is an integer if it fits 32 bits, else a bigint. Timestream has no decimal type. */
export function numberLiteral(location: SourceLocation, text: string): SqlConstant {
  if (!/^-?\d+$/.test(text)) return constant('double', Number(text));
  const value = text.length < MOST_DIGITS ? BigInt(text) : undefined;
  if (value === undefined || value !== BigInt.asIntN(64, value))
    throw location.error('this whole number does not fit 64 bits');
  return constant(value === BigInt.asIntN(32, value) ? 'integer' : 'bigint', value);
}

export function typeOf(location: SourceLocation, node: TypeName): SqlType {
  const name = node.name.toLowerCase();
  const fields = node.parameters.map(({ field, type }) => ({ name: field?.name, type: typeOf(location, type) }));
  const scalar = name === 'int' ? 'integer' : scalars.find((type) => type === name);
  if (scalar && fields.length === 0) return scalar;
  if (name === 'array' && fields.length === 1) return arrayOf(fields[0]!.type);
  if (name === 'row' && fields.length > 0) return checkTypeSize(location, { kind: 'row', fields });
  throw location
    .at(node)
    .unsupported(`the type ${node.name}`, `; the types are ${scalars.join(', ')}, array(...) and row(...)`);
}
