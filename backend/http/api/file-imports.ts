import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import pLimit from 'p-limit';
import { z } from 'zod';
import type { DiscoveryReport } from '../../contract/discovery';
import { TwinscopeError } from '../../contract/error';
import { fileKinds, type EncodedFile, type FileReport, type ImportReport } from '../../contract/imports';
import type { ModelReport, TelemetryReport } from '../../contract/imports';
import { limitError } from '../../contract/limits';
import { validate } from '../../contract/schema';
import { indifferentParameters, kindOfUpload } from '../../files/file-kind';
import { Importer, type Import } from '../../files/import';
import { importModelFiles, kindNames, type ModelImport } from '../../files/models/import';
import { flagOf, isLayoutParameter, isModelParameter, modelOptionsOf } from '../../files/models/options';
import type { ImportParameters } from '../../files/models/options';
import type { ModelUpload } from '../../files/models/outline';
import { inFile } from '../../files/models/text';
import { importOptions, type ImportOptions } from '../../files/options';
import { isWorkbook, receiveUpload, type Upload } from '../../files/upload';
import { workspaceId as workspaceIdSchema } from '../../twin/specs';
import type { ModelFile } from '../../twin/twin';
import { servicesFor } from '../narrowing';
import type { RouteCall } from '../route';
import type { Services } from '../services';
import type { OnProgress } from './progress';

/** Stands in for the workspace of a dry run that names none. No user's workspace is likely to have this id. */
const NO_WORKSPACE = '_dry-run';

/** A workbook is in memory from the first look at it. */
const WORKBOOKS_AT_ONCE = 2;

const commonParameters = z.object({
  workspaceId: z.string().min(1).optional(),
  name: z.string().optional(),
  kind: z.enum(fileKinds).optional(),
  dryRun: z.stringbool().default(false),
  discover: z.stringbool().default(false),
});

export interface ImportCall extends Pick<RouteCall, 'caller' | 'change' | 'signal'> {
  readonly parameters: ImportParameters;
  readonly onProgress?: OnProgress;
}

/** A call whose parameters are split into those of every kind of file, and the `rest`. */
interface CheckedCall extends Omit<ImportCall, 'parameters'>, z.output<typeof commonParameters> {
  readonly rest: ImportParameters;
}

function check({ parameters, ...call }: ImportCall): CheckedCall {
  const common = validate(commonParameters, parameters);
  const { workspaceId, dryRun, discover } = common;
  const mayNameNone = dryRun && (!call.caller.limits || common.kind === 'telemetry');
  if (workspaceId === undefined && !mayNameNone)
    throw new TwinscopeError('invalid', 'workspaceId: name the workspace to import into');
  // What the file is, and so which of the two it needs, is known only once it has arrived.
  if (workspaceId !== undefined && !call.caller.reachesDatabase(workspaceId)) call.caller.requireWorkspace(workspaceId);
  if (dryRun) call.change.withdraw();
  if (workspaceId !== undefined && discover) {
    call.caller.require('write', 'turning discovery on');
    call.caller.requireWorkspace(workspaceId);
    call.caller.requireDatabase(workspaceId);
    validate(workspaceIdSchema, workspaceId, 'workspaceId');
    if (!dryRun) call.change.add({ workspaceId, discover });
  }
  const rest = Object.entries(parameters).filter(([name]) => !Object.hasOwn(commonParameters.shape, name));
  return { ...call, ...common, rest: Object.fromEntries(rest) };
}

function telemetryOptionsOf(parameters: ImportParameters, { caller, change }: ImportCall | CheckedCall): ImportOptions {
  const options = validate(importOptions, parameters);
  const { database, table, overwrite, dryRun } = options;
  if (database !== undefined) caller.requireDatabase(database);
  if (overwrite) caller.require('write', 'an import that overwrites');
  if (!dryRun) change.add({ database, table, overwrite });
  return options;
}

/** Takes a file to the importer of its kind, and then lets discovery join the model and the telemetry. */
export class FileImports {
  private readonly importer: Importer;
  private readonly workbookInTurn = pLimit(WORKBOOKS_AT_ONCE);

  constructor(private readonly services: Services) {
    this.importer = new Importer(services.store.telemetry, services, services.store.units);
  }

  importTelemetry(body: Import['body'], call: ImportCall): Promise<ImportReport> {
    const { parameters, signal, onProgress } = call;
    return this.importer.import({ body, options: telemetryOptionsOf(parameters, call), signal, onProgress });
  }

  importFile(body: Import['body'], unchecked: ImportCall): Promise<FileReport> {
    const { store, limits } = this.services;
    const call = check(unchecked);
    return store.telemetry.withScratchFolder(async (folder) => {
      const upload = await receiveUpload(body, folder, limits, call.signal);
      const importUpload = async (): Promise<FileReport> => {
        const kind = call.kind ?? (await kindOfUpload(upload, call.rest, limits));
        if (kind === 'telemetry') return this.storeTelemetry(upload, call);
        return this.storeModel({ kind, uploads: [{ ...upload, name: call.name ?? '' }] }, call);
      };
      return isWorkbook(upload) ? this.workbookInTurn(importUpload) : importUpload();
    });
  }

  /** The files of one model. Those that are `parsed` are Twinscope's own JSON. */
  async importModel(
    encoded: readonly EncodedFile[],
    parsed: readonly ModelFile[],
    unchecked: ImportCall,
  ): Promise<ModelReport> {
    const call = check(unchecked);
    if (encoded.length === 0) return this.storeModel({ kind: 'model', uploads: [], parsed }, { ...call, rest: {} });
    return this.services.store.telemetry.withScratchFolder(async (folder) => {
      const uploads = await this.receiveAll(encoded, folder, call.signal);
      const kinds = new Map<ModelReport['kind'], string>(parsed.map(({ name }) => ['model', name]));
      for (const upload of uploads) {
        const { name } = upload;
        const kind = call.kind ?? (await inFile(name, () => kindOfUpload(upload, call.rest, this.services.limits)));
        if (kind === 'telemetry') throw new TwinscopeError('invalid', `${name} holds no model; import it by itself`);
        kinds.set(kind, name);
      }
      if (kinds.size > 1) {
        const found = [...kinds].map(([kind, name]) => `${name} is ${kindNames[kind]}`);
        throw new TwinscopeError('invalid', `${found.join(', but ')}; import one after the other`);
      }
      return this.storeModel({ kind: [...kinds.keys()][0]!, uploads, parsed }, call);
    });
  }

  private async receiveAll(files: readonly EncodedFile[], folder: string, signal: AbortSignal): Promise<ModelUpload[]> {
    const { limits } = this.services;
    const uploads: ModelUpload[] = [];
    let bytes = 0;
    for (const [at, { name, base64 }] of files.entries()) {
      const own = path.join(folder, String(at));
      await mkdir(own);
      const body = Readable.from([Buffer.from(base64, 'base64')]);
      const upload = await inFile(name, () => receiveUpload(body, own, limits, signal));
      uploads.push({ ...upload, name });
      bytes += upload.bytes;
      if (bytes > limits.modelBytes) throw limitError(limits, 'modelBytes', 'the unpacked files have too many bytes');
    }
    return uploads;
  }

  private async storeTelemetry(upload: Upload, call: CheckedCall): Promise<TelemetryReport> {
    const { workspaceId: database, name, dryRun, rest, signal, onProgress } = call;
    const unfit = Object.keys(rest).filter((parameter) => parameter !== 'as' && isModelParameter(parameter));
    if (unfit.length > 0) {
      const flags = unfit.map(flagOf).join(' or ');
      throw new TwinscopeError('invalid', `the file is telemetry, which takes no ${flags}; --kind says otherwise`);
    }
    const options = telemetryOptionsOf({ ...rest, database, name, dryRun: String(dryRun) }, call);
    const report = await this.importer.importUpload(upload, { options, signal, onProgress });
    return { kind: 'telemetry', ...report, discovery: await this.discover(call, call.discover) };
  }

  private async storeModel(
    files: Pick<ModelImport, 'kind' | 'uploads' | 'parsed'>,
    call: CheckedCall,
  ): Promise<ModelReport> {
    const { workspaceId = NO_WORKSPACE, dryRun, rest, caller, change, onProgress } = call;
    caller.require('write', `importing ${kindNames[files.kind]}`);
    caller.requireWorkspace(workspaceId);
    if (!dryRun) change.add({ workspaceId });
    const own = Object.entries(rest).filter(([name]) => !indifferentParameters.includes(name));
    const unfit = own.flatMap(([name]) => (isLayoutParameter(name) || isModelParameter(name) ? [] : flagOf(name)));
    if (unfit.length > 0)
      throw new TwinscopeError('invalid', `${kindNames[files.kind]} takes no ${unfit.join(' or ')}`);
    const request = { ...files, workspaceId, dryRun, options: modelOptionsOf(Object.fromEntries(own)) };
    const { twin, limits } = servicesFor(caller, this.services);
    onProgress?.({ stage: dryRun ? 'checking' : 'importing', done: 0 });
    const { report, needsDiscovery, isNewWorkspace } = await importModelFiles(twin, request, limits);
    const discovery = await this.discover(call, call.discover || (needsDiscovery && isNewWorkspace));
    if (discovery || dryRun || !needsDiscovery) return { ...report, discovery };
    const notice = 'discovery is off in this workspace, so these entities get no series; --discover turns it on';
    return { ...report, notices: [...report.notices, notice] };
  }

  /** Discovery shows a database's series in a workspace, so it is only for a caller that reaches both. */
  private async discover(
    { workspaceId, dryRun, caller }: CheckedCall,
    turnsOn: boolean,
  ): Promise<DiscoveryReport | undefined> {
    if (dryRun || workspaceId === undefined || !caller.may('read')) return undefined;
    if (!caller.reachesWorkspace(workspaceId) || !caller.reachesDatabase(workspaceId)) return undefined;
    const { discovery } = this.services;
    return turnsOn ? discovery.turn(workspaceId, true) : discovery.settle(workspaceId);
  }
}
