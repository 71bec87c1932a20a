import { TwinscopeError } from '../../contract/error';
import type { Limits } from '../../contract/limits';
import type { Message } from '../message';
import { addressOf } from '../rules/basic-ingest';
import { parsePayload } from './payload';
import { describeType, isObject, type RuleValue, type ValueObject } from './value';

/** The work that the rules may do on one message, in values visited, so that no payload can hold up the server. */
const MOST_VISITS = 2_000_000;

/** What the rules see of one message, and their working state. */
export class MessageContext {
  /** The present values of variables and aliases. The compiler assigns the places. */
  readonly slots: RuleValue[] = [];
  private parsed: RuleValue;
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
    if (this.parsed === undefined) this.parsed = parsePayload(this.message.payload, this.limits);
    return this.parsed;
  }

  get payloadObject(): ValueObject {
    const { payload } = this;
    if (isObject(payload)) return payload;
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
