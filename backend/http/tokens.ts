import { createHash } from 'node:crypto';
import { z } from 'zod';
import { anonymous, Caller, roles, type StatedLimits } from '../contract/access';
import { TwinscopeError } from '../contract/error';
import { didYouMean } from '../contract/suggest';

/** The values of TWINSCOPE_TOKEN and TWINSCOPE_READ_TOKEN. */
export interface EnvironmentTokens {
  readonly write?: string;
  readonly read?: string;
}

/** A secret, and whom it stands for. */
interface KnownToken {
  readonly secret: string;
  readonly caller: Caller;
}

const RESERVED_NAMES = ['TWINSCOPE_TOKEN', 'TWINSCOPE_READ_TOKEN', anonymous.name];

function limitList(what: string): z.ZodOptional<z.ZodArray<z.ZodString>> {
  const name = z
    .string(`expected the name of a ${what}; put a number in quotes`)
    .regex(/^[\w.-]+$/, `expected the exact name of a ${what}; there are no patterns`);
  return z
    .array(name, `expected a list of ${what}s, such as [Plant]`)
    .min(1, `the list is empty; name a ${what}, or leave the setting out`)
    .optional();
}

const tokenShape = {
  name: z.string('give the token a name, which the log shows in its place').min(1).max(128),
  token: z
    .string('expected the secret as text; put it in quotes')
    .regex(/^[\x21-\x7e]+$/, 'expected printable ASCII with no spaces, and not empty'),
  role: z.enum(roles, `expected one of the roles ${roles.join(', ')}`),
  workspaces: limitList('workspace'),
  databases: limitList('database'),
};

export const tokenSettingNames = Object.keys(tokenShape);

const TOKEN_FORM = '{name: NAME, token: SECRET, role: ROLE}';

/** The `tokens` section of the configuration file. No message quotes a secret. */
export const tokensConfig = z
  .array(z.strictObject(tokenShape, `expected ${TOKEN_FORM}`), `expected a list of ${TOKEN_FORM}`)
  .min(1, 'the list is empty; add a token, or leave the setting out')
  .superRefine((tokens, context) => {
    const names = new Set(RESERVED_NAMES);
    const nameOfSecret = new Map<string, string>();
    tokens.forEach(({ name, token }, at) => {
      const fault = (field: string, message: string): void =>
        context.addIssue({ code: 'custom', path: [at, field], message });
      if (names.has(name)) fault('name', `the name "${name}" is taken`);
      if (name === token) fault('token', 'it is the same as its name, which is logged');
      const other = nameOfSecret.get(token);
      if (other !== undefined) fault('token', `the token "${other}" has the same secret; each needs its own`);
      names.add(name);
      nameOfSecret.set(token, name);
    });
  })
  .default([]);

export type TokensConfig = z.output<typeof tokensConfig>;

function digestOf(secret: string): string {
  return createHash('sha256').update(secret).digest('base64');
}

/** The tokens of the environment and of the configuration file. */
export class Tokens {
  private readonly byName = new Map<string, KnownToken>();
  /** By digest, so that the time of a look-up says nothing about a secret. */
  private readonly byDigest = new Map<string, Caller>();

  constructor({ write, read }: EnvironmentTokens, named: TokensConfig = []) {
    if (write) this.add(write, new Caller('TWINSCOPE_TOKEN', 'admin'));
    if (read) this.add(read, new Caller('TWINSCOPE_READ_TOKEN', 'read'));
    for (const { name, token, role, ...limits } of named) this.add(token, new Caller(name, role, limits));
  }

  get isEmpty(): boolean {
    return this.byName.size === 0;
  }

  get callers(): Caller[] {
    return [...this.byDigest.values()];
  }

  callerWith(secret: string): Caller | undefined {
    return this.byDigest.get(digestOf(secret));
  }

  /** Whose secret made a signature. Any key id will do, but a token's name spares trying the others. */
  signer(accessKeyId: string, madeIt: (secret: string) => boolean): Caller | undefined {
    const named = this.byName.get(accessKeyId);
    if (named && madeIt(named.secret)) return named.caller;
    return [...this.byName.values()].find(({ secret }) => madeIt(secret))?.caller;
  }

  private add(secret: string, caller: Caller): void {
    const other = this.callerWith(secret);
    if (other) throw new TwinscopeError('invalid', `the token ${caller.name} must differ from ${other.name}`);
    this.byName.set(caller.name, { secret, caller });
    this.byDigest.set(digestOf(secret), caller);
  }
}

/** A warning for each limit that names what does not exist but is close to what does. It may yet be made. */
export function misspeltLimits(
  tokens: TokensConfig,
  existing: Readonly<Record<keyof StatedLimits, readonly string[]>>,
): string[] {
  return tokens.flatMap((token, at) =>
    (['workspaces', 'databases'] as const).flatMap((kind) =>
      (token[kind] ?? []).flatMap((name) => {
        const hint = existing[kind].includes(name) ? '' : didYouMean(name, existing[kind]);
        return hint ? [`tokens[${at}].${kind}: "${name}" does not exist yet${hint}`] : [];
      }),
    ),
  );
}
