import { createHash } from 'node:crypto';
import { RE2JS, type Matcher } from 're2js';
import { messageOf, TwinscopeError } from '../../../contract/error';
import { joinTexts } from '../operators';
import { checkTextLength, isArray, toInteger, toText, type RuleValue } from '../value';
import { patternCache, type RuleFunction, type RuleFunctions } from './function';

/** As in AWS IoT. */
const MOST_PADDING = 1000;

/** A function of texts alone; any other value is converted to one. */
function ofTexts(compute: (...texts: string[]) => RuleValue): RuleFunction {
  return {
    arity: [compute.length, compute.length],
    call(args) {
      const texts = args.map(toText);
      return texts.every((text) => text !== undefined) ? compute(...texts) : undefined;
    },
  };
}

function padding(pad: (text: string, spaces: string) => string): RuleFunction {
  return {
    arity: [2, 2],
    call([value, count]) {
      const [text, spaces] = [toText(value), toInteger(count)];
      if (text === undefined || spaces === undefined) return undefined;
      return pad(text, ' '.repeat(Math.min(Math.max(spaces, 0), MOST_PADDING)));
    },
  };
}

// RE2 has Java's syntax, and matches in linear time whatever a device sends.
const regularExpressions = patternCache((pattern) => {
  try {
    return RE2JS.compile(pattern);
  } catch (error) {
    throw new TwinscopeError('invalid', messageOf(error));
  }
});

function matching(
  arity: number,
  compute: (matcher: Matcher, text: string, third: RuleValue) => RuleValue,
): RuleFunction {
  return {
    arity: [arity, arity],
    checks: [{ argument: 1, check: regularExpressions.check }],
    call([value, pattern, third]) {
      const [text, expression] = [toText(value), regularExpressions.find(pattern)];
      return text === undefined || !expression ? undefined : compute(expression.matcher(text), text, third);
    },
  };
}

function replaceMatches(matcher: Matcher, text: string, replacement: RuleValue): RuleValue {
  const template = toText(replacement);
  if (template === undefined) return undefined;
  const expand = (_whole: string, escaped?: string, group?: string): string =>
    escaped ?? (Number(group) <= matcher.groupCount() ? (matcher.group(Number(group)) ?? '') : '');
  let result = '';
  let done = 0;
  while (matcher.find()) {
    checkTextLength(result.length + template.length * (matcher.end() - matcher.start() + 1));
    result += text.slice(done, matcher.start()) + template.replace(/\\([^])|\$(\d)/g, expand);
    done = matcher.end();
  }
  return result + text.slice(done);
}

const hashes = ['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'];

export const textFunctions: RuleFunctions = {
  concat: {
    arity: [0, Infinity],
    call(args, context) {
      if (args.length < 2) return args[0];
      if (args.includes(undefined)) return undefined;
      if (!args.some(isArray)) return joinTexts(args);
      const arrays = args.map((value) => (isArray(value) ? value : [value]));
      for (const array of arrays) context.visit(array.length);
      return arrays.flat();
    },
  },
  substring: {
    arity: [2, 3],
    call(args) {
      const [text, from, to] = [toText(args[0]), toInteger(args[1]), args.length > 2 ? toInteger(args[2]) : Infinity];
      return from === undefined || to === undefined ? undefined : text?.slice(Math.max(from, 0), Math.max(to, 0));
    },
  },
  replace: ofTexts((text, search, replacement) => {
    const pieces = text.split(search);
    checkTextLength(text.length + pieces.length * replacement.length);
    return pieces.join(replacement);
  }),
  regexp_matches: matching(2, (matcher) => matcher.find()),
  regexp_substr: matching(2, (matcher) => (matcher.find() ? matcher.group() : undefined)),
  regexp_replace: matching(3, replaceMatches),
  lower: ofTexts((text) => text.toLowerCase()),
  upper: ofTexts((text) => text.toUpperCase()),
  trim: ofTexts((text) => text.trim()),
  ltrim: ofTexts((text) => text.trimStart()),
  rtrim: ofTexts((text) => text.trimEnd()),
  lpad: padding((text, spaces) => spaces + text),
  rpad: padding((text, spaces) => text + spaces),
  length: ofTexts((text) => BigInt([...text].length)),
  numbytes: ofTexts((text) => BigInt(Buffer.byteLength(text))),
  indexof: ofTexts((text, search) => BigInt(text.indexOf(search))),
  startswith: ofTexts((text, start) => text.startsWith(start)),
  endswith: ofTexts((text, end) => text.endsWith(end)),
  ...Object.fromEntries(hashes.map((name) => [name, ofTexts((text) => createHash(name).update(text).digest('hex'))])),
};
