import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { Parser, type Quad, type Term } from 'n3';
import { TwinscopeError } from '../../../contract/error';
import { limitError, type Limits } from '../../../contract/limits';
import { remembered } from '../../../contract/maps';
import { mostModelValues } from '../outline';

const CHUNK_LENGTH = 64 * 1024;

/** The objects of one subject, by the IRI of their predicate, and then by their id. */
export type Statements = ReadonlyMap<string, ReadonlyMap<string, Term>>;

async function* chunksOf(text: string): AsyncIterable<string> {
  for (let start = 0; start < text.length;) {
    // Cutting after a line keeps each name and number whole.
    const end = text.indexOf('\n', start + CHUNK_LENGTH) + 1 || text.length;
    yield await setImmediate(text.slice(start, end));
    start = end;
  }
}

/** The triples of Turtle files by their subjects. A triple that is stated twice is there once. */
export class Triples {
  readonly subjects = new Map<string, Map<string, Map<string, Term>>>();
  private count = 0;

  constructor(private readonly limits: Limits) {}

  /** Fetches nothing, whatever the file imports. */
  async read(text: string): Promise<void> {
    if (text.trim() === '') throw new TwinscopeError('invalid', 'the file is empty');
    const input = Readable.from(chunksOf(text));
    const parsed = new Promise<void>((resolve, reject) => {
      new Parser({ format: 'Turtle' }).parse(input, (error: Error | null, quad: Quad | null) => {
        if (error) return reject(new TwinscopeError('invalid', `not valid Turtle: ${error.message.slice(0, 300)}`));
        if (!quad) return resolve();
        if (++this.count <= mostModelValues(this.limits)) return this.add(quad);
        reject(limitError(this.limits, 'modelValues', 'the model has too many triples'));
      });
    });
    await parsed.finally(() => input.destroy());
  }

  private add({ subject, predicate, object }: Quad): void {
    const statements = remembered(this.subjects, subject.id, () => new Map());
    remembered(statements, predicate.value, () => new Map()).set(object.id, object);
  }
}
