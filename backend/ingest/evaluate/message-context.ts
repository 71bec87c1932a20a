import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import { quoted } from '../../store/catalog/rules';
import type { Message } from '../message';
import { addressOf } from '../rules/basic-ingest';
import { parsePayload, type ParsedPayload } from './payload';
import { describeType, isObject, toText, type RuleValue, type ValueObject } from './value';

/** The work that the rules may do on one message, in values visited, so that no payload can hold up the server. */
const MOST_VISITS = 2_000_000;

/** A wall time in the hour that a zone's clocks repeat. */
export interface RepeatedTime {
  /** Its two instants, in epoch nanoseconds. */
  readonly first: bigint;
  readonly second: bigint;
  /** The one that the time of receipt shows it to be, unless the message came late. */
  readonly known?: bigint;
}

/** What functions have found while one rule runs, beside the values that they gave. */
export class Findings {
  /** Why a part of the message is left out, though the rest is stored. */
  faults?: string[];
  /** Why the last time that could not be read gave Undefined. */
  timeFault?: string;
  repeatedTime?: RepeatedTime;
  /** For each `values` that `readings()` gave, the units by measure. What a rule computes from one has no entry. */
  unitsOfReadings?: Map<ValueObject, ReadonlyMap<string, string>>;
  /** The rule read a payload that is not JSON, and has not shown that it expects one. */
  hasStrayText = false;
}

/** What the rules see of one message, and their working state. */
export class MessageContext {
  /** The present values of variables and aliases. The compiler assigns the places. */
  readonly slots: RuleValue[] = [];
  /** Each rule starts with its own. */
  findings = new Findings();
  private parsed?: ParsedPayload;
  private visits = 0;

  constructor(
    readonly message: Message,
    readonly limits: Limits,
  ) {}

  /** The message's topic without the prefix of Basic Ingest. */
  get topic(): string {
    return addressOf(this.message.topic).topic;
  }

  /** Parsed on first use, since a rule that never looks inside a payload takes any bytes. */
  get payload(): RuleValue {
    const { value, isPlain } = (this.parsed ??= parsePayload(this.message.payload, this.limits));
    if (isPlain && value !== '') this.findings.hasStrayText = true;
    return value;
  }

  get payloadObject(): ValueObject {
    const { payload } = this;
    if (isObject(payload)) return payload;
    if (this.parsed?.isPlain) {
      const found = `the payload is not valid JSON, but the text ${quoted(toText(payload) ?? '')}`;
      throw new TwinscopeError('invalid', `${found}; select it with "* AS name"`);
    }
    const advice = 'select it with "* AS name", or unpack an array with CROSS JOIN UNNEST(*)';
    throw new TwinscopeError('invalid', `the payload is ${describeType(payload)}, not a JSON object; ${advice}`);
  }

  visit(values: number): void {
    this.visits += values;
    if (this.visits > MOST_VISITS) {
      throw new TwinscopeError('limit', `the rule visits more than ${MOST_VISITS} values for one message`);
    }
  }
}

/** A compiled expression. */
export type MessageEvaluator<Result = RuleValue> = (context: MessageContext) => Result;
