import type { FileKind, FileReport } from '../../../backend/contract/imports';
import { groupBy } from '../../../backend/contract/maps';

/** What the user has said about a file. */
export interface Choices {
  readonly kind?: FileKind;
  /** Parameters of the import, by name. */
  readonly settings: ReadonlyMap<string, string>;
  /** By column, how to read it. */
  readonly readings: ReadonlyMap<string, string>;
}

export const noChoices: Choices = { settings: new Map(), readings: new Map() };

export interface ChosenFile {
  readonly id: number;
  readonly file: File;
  readonly choices: Choices;
  /** What the server took it for. */
  readonly foundKind?: FileKind;
  readonly isImported?: boolean;
}

/** What one request imports: a file, or the files of one model. */
export interface Job {
  readonly id: string;
  readonly members: readonly ChosenFile[];
  readonly kind: FileKind | undefined;
  readonly choices: Choices;
}

/** The server's last word on a job. */
export interface Outcome {
  /** What it was asked with. */
  readonly choices: Choices;
  readonly workspaceId: string;
  /** Beside an `error` this is an earlier report, so that the correction which caused the error can be undone. */
  readonly report?: FileReport;
  readonly error?: string;
  /** Why the import failed, though the file could be read. */
  readonly failure?: string;
}

/** Files of these kinds refer to each other, as a graph of twins does to its interfaces. */
const kindsOfManyFiles: readonly (FileKind | undefined)[] = ['dtdl', 'brick', 'model'];

function kindOf({ choices, foundKind }: ChosenFile): FileKind | undefined {
  return choices.kind ?? foundKind;
}

export function jobsOf(files: readonly ChosenFile[]): Job[] {
  const groups = groupBy(files, (one) =>
    kindsOfManyFiles.includes(kindOf(one)) ? `${kindOf(one)} ${Boolean(one.isImported)}` : one,
  );
  return [...groups.values()].map((members) => ({
    id: members.map(({ id }) => id).join(),
    members,
    kind: kindOf(members[0]!),
    choices: members[0]!.choices,
  }));
}

export function isImported({ members }: Job): boolean {
  return members.every((one) => one.isImported);
}

/** A model's changes depend on the workspace. How telemetry is read does not, and its files are the large ones. */
export function isCurrent(job: Job, outcome: Outcome | undefined, workspaceId: string): boolean {
  if (isImported(job)) return true;
  if (outcome?.choices !== job.choices) return false;
  return outcome.workspaceId === workspaceId || (job.kind === 'telemetry' && outcome.error === undefined);
}

export function isImportable({ report, error }: Outcome): boolean {
  if (!report || error !== undefined) return false;
  return report.kind === 'telemetry' ? report.records + (report.gaps ?? 0) > 0 : report.faults.length === 0;
}

/** Models go first, so that their entities are there to take the series. */
export function inImportOrder(jobs: readonly Job[]): Job[] {
  return jobs.toSorted((a, b) => Number(a.kind === 'telemetry') - Number(b.kind === 'telemetry'));
}

export function parametersOf({ kind, settings, readings }: Choices, others: Record<string, string>): URLSearchParams {
  const parameters = new URLSearchParams({ ...(kind && { kind }), ...others });
  for (const [name, value] of settings) parameters.set(name, value);
  for (const [column, reading] of readings) parameters.append('as', `${column}=${reading}`);
  return parameters;
}
