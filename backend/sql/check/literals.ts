import { MAX_TIME } from '../../contract/time';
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

/** A whole number is an integer if it fits 32 bits, else a bigint. Timestream has no decimal type. */
export function numberLiteral(site: SourceLocation, text: string): SqlConstant {
  if (!/^-?\d+$/.test(text)) return constant('double', Number(text));
  const value = text.length < 100 ? BigInt(text) : MAX_TIME + 1n;
  if (value !== BigInt.asIntN(64, value)) throw site.error('this whole number does not fit 64 bits');
  return constant(value === BigInt.asIntN(32, value) ? 'integer' : 'bigint', value);
}

export function typeOf(site: SourceLocation, node: TypeName): SqlType {
  const name = node.name.toLowerCase();
  const fields = node.parameters.map(({ field, type }) => ({ name: field?.name, type: typeOf(site, type) }));
  const scalar = name === 'int' ? 'integer' : scalars.find((type) => type === name);
  if (scalar && fields.length === 0) return scalar;
  if (name === 'array' && fields.length === 1) return arrayOf(fields[0]!.type);
  if (name === 'row' && fields.length > 0) return checkTypeSize(site, { kind: 'row', fields });
  throw site
    .at(node)
    .unsupported(`the type ${node.name}`, `; the types are ${scalars.join(', ')}, array(...) and row(...)`);
}
