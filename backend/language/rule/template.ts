import type { Limits } from '../../contract/limits';
import { errorAt } from '../base/source';
import { parseRuleExpression } from './parser';
import type { RuleExpression, Template } from './tree';

/** The brace that closes a substitution, past those of its strings and object literals. */
function closingBrace(text: string, start: number): number {
  let depth = 0;
  for (const { 0: found, index } of text.slice(start).matchAll(/'[^']*'|"[^"]*"|[{}]/g)) {
    if (found === '{') depth++;
    if (found === '}') depth--;
    if (found === '}' && depth === 0) return start + index;
  }
  throw errorAt(text, { start, end: start + 2 }, 'this ${ is never closed');
}

export function parseTemplate(text: string, limits: Limits): Template {
  const parts: (string | RuleExpression)[] = [];
  let done = 0;
  for (let start = text.indexOf('${'); start !== -1; start = text.indexOf('${', done)) {
    const end = closingBrace(text, start);
    // Blanks in place of what came before keep every position true to the whole template.
    const blanks = text.slice(0, start + 2).replace(/[^\n]/g, ' ');
    parts.push(text.slice(done, start), parseRuleExpression(blanks + text.slice(start + 2, end), limits));
    done = end + 1;
  }
  return [...parts, text.slice(done)].filter((part) => part !== '');
}
