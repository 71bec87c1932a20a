import { isPair, isScalar, LineCounter, parseDocument, visit, type Document } from 'yaml';
import { messageOf, TwinscopeError } from '../contract/error';
import { decodeText } from '../contract/text-encoding';

const SAVE_AS_UTF8 = 'save the file as UTF-8';

/** Windows's editors and shells save UTF-16 and windows-1252 unasked. */
function textOf(bytes: Buffer, file: string): string {
  try {
    return decodeText(bytes).text;
  } catch {
    // The decoder's own error quotes the text, which may be a secret.
    if (bytes.includes(0)) throw new TwinscopeError('invalid', `${file}: it is not readable as text; ${SAVE_AS_UTF8}`);
    // Bytes of an unknown code page do no harm in a comment, and a value that has some is refused later.
    return bytes.toString();
  }
}

/** A file of YAML or JSON, which knows the line of each of its values. No error quotes one. */
export class ConfigFile {
  private readonly lineCounter = new LineCounter();
  private readonly document: Document;

  constructor(
    private readonly file: string,
    bytes: Buffer,
  ) {
    const text = textOf(bytes, file).replace(/\r(?!\n)/g, '\n');
    this.document = parseDocument(text, { lineCounter: this.lineCounter, prettyErrors: false });
    const [syntax] = this.document.errors;
    if (syntax) {
      // Text that is copied from a web page has them, and they look like spaces.
      const noBreak = /(?<=^ *|^[ -]*\w+:|^ *-)\u00a0/m.exec(text);
      if (noBreak) throw this.errorAt(noBreak.index, 'this is a no-break space; type a plain one in its place');
      throw this.errorAt(syntax.pos[0], syntax.message);
    }
    visit(this.document, {
      Scalar: (role, node) => {
        if (role !== 'key' && typeof node.value === 'string') node.value = this.expand(node.value, node.range?.[0]);
      },
      Alias: (_role, node, ancestors) => {
        if (node.resolve(this.document)) return;
        const pair = ancestors.at(-1);
        const isSecret = isPair(pair) && isScalar(pair.key) && /token|password|secret/i.test(String(pair.key.value));
        const alias = isSecret ? 'the alias' : `the alias *${node.source}`;
        throw this.errorAt(node.range?.[0], `${alias} has no anchor before it; put text that starts with * in quotes`);
      },
    });
  }

  content(): unknown {
    try {
      return this.document.toJS();
    } catch (error) {
      throw new TwinscopeError('invalid', `${this.file}: ${messageOf(error)}`);
    }
  }

  /** `FILE:LINE:COLUMN` of a setting. One that is missing is placed at the section that lacks it. */
  placeOf(steps: readonly PropertyKey[]): string {
    const node = this.document.getIn(steps, true) as { range?: [number] } | undefined;
    if (node?.range) return this.at(node.range[0]);
    return steps.length === 0 ? this.at(0) : this.placeOf(steps.slice(0, -1));
  }

  private expand(text: string, offset: number | undefined): string {
    if (text.includes('\ufffd')) throw this.errorAt(offset, `the value is in an unknown encoding; ${SAVE_AS_UTF8}`);
    return text.replace(/\$\{env:(\w+)\}/g, (_text, name: string) => {
      const found = process.env[name];
      if (found !== undefined) return found;
      throw this.errorAt(offset, `the environment variable ${name} is not set`);
    });
  }

  private at(offset: number): string {
    const { line, col } = this.lineCounter.linePos(offset);
    return `${this.file}:${line}:${col}`;
  }

  private errorAt(offset: number | undefined, reason: string): TwinscopeError {
    return new TwinscopeError('invalid', `${this.at(offset ?? 0)}: ${reason}`);
  }
}
