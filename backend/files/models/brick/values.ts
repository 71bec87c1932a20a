import type { Term } from 'n3';
import { POINT_UNIT, type DataType, type DataValue } from '../../../twin/model';
import { memberNameFor, unusedName } from '../../../twin/names';
import type { PropertySpec } from '../../../twin/specs';
import { dataValueOf } from '../../../twin/values';
import type { Tally } from '../notes';
import { unitSymbolOf } from '../units';
import type { Statements, Triples } from './turtle';
import { brickNameOf, localNameOf, RDF_TYPE } from './vocabulary';

const NUMBER_TYPE = /#(?:decimal|double|float|int|long|short|byte|\w*[iI]nteger|unsigned\w+)$/;

/** The predicates that lead from a point to where its history is kept. */
export const REFERENCES: readonly string[] = ['timeseries', 'hasExternalReference', 'hasTimeseriesReference'];

const NAMES = /^(?:http:\/\/www\.w3\.org\/2000\/01\/rdf-schema#label|https:\/\/w3id\.org\/rec#name)$/;
const DESCRIPTION = 'http://www.w3.org/2000/01/rdf-schema#comment';
const LONGEST_DESCRIPTION = 2048;

function typeOfTerm(term: Term): DataType['type'] {
  if (term.termType !== 'Literal') return 'STRING';
  if (term.datatype.value.endsWith('#boolean')) return 'BOOLEAN';
  if (!NUMBER_TYPE.test(term.datatype.value)) return 'STRING';
  return /^-?\d{16,}$/.test(term.value) ? 'LONG' : 'DOUBLE';
}

const plainOf = (term: Term): string => (term.termType === 'Literal' ? term.value : localNameOf(term.value));

/** Several terms make a list. Those that differ in type, or do not fit theirs, are text. */
function propertyOf(terms: readonly Term[], unitOfMeasure?: string): PropertySpec {
  const read = (type: DataType['type']): DataValue[] =>
    terms.flatMap((term) => dataValueOf(plainOf(term), { type }) ?? []);
  const [stated, other] = new Set(terms.map(typeOfTerm));
  const type = other === undefined && read(stated!).length === terms.length ? stated! : 'STRING';
  const dataType = { type, ...(unitOfMeasure !== undefined && { unitOfMeasure }) };
  if (terms.length === 1) return { definition: { dataType }, value: read(type)[0] };
  return { definition: { dataType: { type: 'LIST', nestedType: dataType } }, value: { listValue: read(type) } };
}

function objectsNamed(statements: Statements, name: string): Term[] {
  return [...statements].flatMap(([predicate, objects]) =>
    brickNameOf(predicate) === name ? [...objects.values()] : [],
  );
}

/** What the triples say of one entity, beside its classes and edges. */
export class EntityValues {
  name?: string;
  description?: string;
  seriesId?: string;
  readonly properties = new Map<string, PropertySpec>();

  /** `read` gets each node whose statements were read as part of the entity. */
  constructor(
    private readonly triples: Triples,
    private readonly leftOut: Tally,
    private readonly read: Set<string>,
    private readonly isEdgeName: (name: string) => boolean,
  ) {}

  add(predicate: string, objects: readonly Term[]): void {
    const name = localNameOf(predicate);
    const literals = objects.filter(({ termType }) => termType === 'Literal');
    const nodes = objects.filter(({ termType }) => termType !== 'Literal');
    this.addLiterals(predicate, name, literals);
    for (const node of nodes) {
      const statements = this.triples.subjects.get(node.id);
      if (name === POINT_UNIT && node.termType === 'NamedNode') this.setText(POINT_UNIT, unitSymbolOf(plainOf(node)));
      else if (statements && isDetail(name, node, statements)) this.addDetail(name, node, statements);
      else this.leftOut.add(name);
    }
  }

  private addLiterals(predicate: string, name: string, literals: readonly Term[]): void {
    if (literals.length === 0) return;
    const english = literals.find((term) => term.termType === 'Literal' && /^(?:en\b|$)/.test(term.language));
    const { value: text } = english ?? literals[0]!;
    if (NAMES.test(predicate) && this.name === undefined && text !== '') {
      this.name = text;
      this.leftOut.add(`a further ${name}`, literals.length - 1);
    } else if (predicate === DESCRIPTION && text.length <= LONGEST_DESCRIPTION) {
      this.description = text;
      this.leftOut.add(`a further ${name}`, literals.length - 1);
    } else if (brickNameOf(predicate) === 'hasTimeseriesId') {
      for (const { value } of literals) this.addSeriesId(value);
    } else {
      this.set(name, propertyOf(literals));
    }
  }

  private addSeriesId(id: string): void {
    if (this.seriesId !== undefined) return this.leftOut.add('a further hasTimeseriesId', Number(id !== this.seriesId));
    this.seriesId = id;
    this.setText('hasTimeseriesId', id);
  }

  /** A node such as `[ brick:value 5 ; brick:hasUnit unit:M2 ]`. Its other literals are named after both predicates. */
  private addDetail(name: string, node: Term, statements: Statements): void {
    this.read.add(node.id);
    const [unit] = objectsNamed(statements, 'hasUnit');
    const hasValue = objectsNamed(statements, 'value').length > 0;
    for (const [predicate, objects] of statements) {
      const inner = localNameOf(predicate);
      const terms = [...objects.values()].filter(({ termType }) => termType !== 'BlankNode');
      this.leftOut.add(inner, objects.size - terms.length);
      if (terms.length === 0 || predicate === RDF_TYPE || (hasValue && inner === 'hasUnit')) continue;
      if (inner === 'hasTimeseriesId') for (const { value } of terms) this.addSeriesId(value);
      else if (inner === 'value') this.set(name, propertyOf(terms, unit && unitSymbolOf(plainOf(unit))));
      else this.set(REFERENCES.includes(name) ? inner : `${name}_${inner}`, propertyOf(terms));
    }
  }

  private setText(name: string, stringValue: string): void {
    this.set(name, { definition: { dataType: { type: 'STRING' } }, value: { stringValue } });
  }

  private set(name: string, property: PropertySpec): void {
    const isTaken = (other: string): boolean => this.properties.has(other) || this.isEdgeName(other);
    this.properties.set(unusedName(memberNameFor(name), isTaken), property);
  }
}

function isDetail(name: string, node: Term, statements: Statements): boolean {
  return node.termType === 'BlankNode' || REFERENCES.includes(name) || objectsNamed(statements, 'value').length > 0;
}
