import { TwinscopeError } from './error';

export const roles = ['read', 'ingest', 'admin'] as const;

export type Role = (typeof roles)[number];

/** `ingest` is to send telemetry. `write` is every other change: to the model, the rules or what is stored. */
export type Action = 'read' | 'ingest' | 'write';

const actionsOf: Readonly<Record<Role, readonly Action[]>> = {
  read: ['read'],
  ingest: ['ingest'],
  admin: ['read', 'ingest', 'write'],
};

/** A token's limits as the configuration states them. With neither, it has none. */
export interface StatedLimits {
  readonly workspaces?: readonly string[];
  readonly databases?: readonly string[];
}

/** All that a limited token may reach. */
export interface Reach {
  readonly workspaces: ReadonlySet<string>;
  readonly databases: ReadonlySet<string>;
}

/** Who is behind a request or an MQTT connection. It holds no secret, so it may be logged. */
export class Caller {
  /** Absent for a caller that reaches every workspace and database. */
  readonly limits?: Reach;

  /** Workspaces alone bring the databases of their names, where their telemetry is. Databases alone bring no workspace. */
  constructor(
    readonly name: string,
    readonly role: Role,
    { workspaces, databases }: StatedLimits = {},
  ) {
    if (!workspaces && !databases) return;
    this.limits = { workspaces: new Set(workspaces), databases: new Set(databases ?? workspaces) };
  }

  may(action: Action): boolean {
    return actionsOf[this.role].includes(action);
  }

  reachesWorkspace(workspaceId: string): boolean {
    return this.limits?.workspaces.has(workspaceId) ?? true;
  }

  reachesDatabase(database: string): boolean {
    return this.limits?.databases.has(database) ?? true;
  }

  /** `what` is the operation, as the subject of a sentence. */
  require(action: Action, what: string): void {
    if (this.may(action)) return;
    const needed = roles.filter((role) => actionsOf[role].includes(action)).join(' or ');
    const allowed = this.role === 'read' ? 'the read token may only read' : 'the ingest token may only send telemetry';
    throw new TwinscopeError('forbidden', `${what} needs a token with the role ${needed}; ${allowed} ("${this.name}")`);
  }

  /** The refusal is the same whether or not the workspace exists. */
  requireWorkspace(workspaceId: string): void {
    if (!this.reachesWorkspace(workspaceId)) throw this.pastLimits(`the workspace "${workspaceId}"`);
  }

  /** The refusal is the same whether or not the database exists. */
  requireDatabase(database: string): void {
    if (!this.reachesDatabase(database)) throw this.pastLimits(`the database "${database}"`);
  }

  /** For what belongs to the whole server, and to no workspace or database. */
  requireNoLimits(what: string): void {
    if (this.limits) throw this.pastLimits(what);
  }

  /** The error for something that this caller's limits keep from it. */
  pastLimits(what: string): TwinscopeError {
    const list = (names: Iterable<string> = []): string => [...names].join(', ') || 'none';
    const reach = `workspaces: ${list(this.limits?.workspaces)}; databases: ${list(this.limits?.databases)}`;
    return new TwinscopeError('forbidden', `${what} is past the limits of the token "${this.name}" (${reach})`);
  }
}

/** Every caller of a server that has no token. */
export const anonymous = new Caller('anonymous', 'admin');
