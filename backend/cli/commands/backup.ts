import { existsSync, readdirSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises';
import path from 'node:path';
import type { Command } from 'commander';
import { messageOf, TwinscopeError } from '../../contract/error';
import { entries, sync } from '../../store/folder';
import { Client, withServerOptions, type ServerAddress } from '../client';
import { DAMAGE_EXIT_CODE } from './check';

/** A file of a data folder, at most one folder deep. */
const FILE_NAME = /^(?:\w+\/)?\w+\.\w+$/;

interface Listing {
  readonly files: readonly { readonly name: string; readonly bytes: number }[];
  readonly damage?: readonly string[];
}

/** Reads what `POST /api/backup` sends: a line that lists the files, and then their bytes. */
class Archive {
  private rest: Buffer = Buffer.alloc(0);

  constructor(private readonly chunks: AsyncIterator<Buffer, undefined>) {}

  async list(): Promise<Listing> {
    while (!this.rest.includes('\n')) this.rest = Buffer.concat([this.rest, await this.next()]);
    const listing = JSON.parse(this.cut(this.rest.indexOf('\n') + 1).toString()) as Listing;
    const stray = listing.files.find(({ name }) => !FILE_NAME.test(name));
    if (stray) throw new Error(`the server sent "${stray.name}", which is no file of a data folder`);
    return listing;
  }

  async *take(bytes: number): AsyncIterable<Buffer> {
    for (let left = bytes; left > 0;) {
      if (this.rest.length === 0) this.rest = await this.next();
      const piece = this.cut(left);
      left -= piece.length;
      yield piece;
    }
  }

  private cut(bytes: number): Buffer {
    const piece = this.rest.subarray(0, bytes);
    this.rest = this.rest.subarray(bytes);
    return piece;
  }

  private async next(): Promise<Buffer> {
    const { value } = await this.chunks.next();
    if (!value) throw new Error('the reply ended early');
    return value;
  }
}

async function unpack(archive: Archive, folder: string): Promise<Listing> {
  const listing = await archive.list();
  const inner = [entries.journals, entries.segments].map((name) => path.join(folder, name));
  for (const one of inner) await mkdir(one);
  for (const { name, bytes } of listing.files) {
    await writeFile(path.join(folder, name), archive.take(bytes), { flag: 'wx' });
    await sync(path.join(folder, name));
  }
  await Promise.all([...inner, folder].map(sync));
  return listing;
}

/** The exit code keeps a script from taking this copy for a reason to delete older, sound ones. */
function warnOfDamage(damage: readonly string[], copy: string): void {
  for (const sentence of damage) console.error(`twinscope: ${sentence}`);
  console.error(`The copy is complete but for that damage, which it shares. See: twinscope check --data ${copy}`);
  process.exitCode = DAMAGE_EXIT_CODE;
}

/** The copy gets its name only when it is whole and on disk. */
async function backup(given: string, server: ServerAddress): Promise<void> {
  const target = path.resolve(given);
  let draft: string | undefined;
  try {
    if (existsSync(target) && readdirSync(target).length > 0) {
      throw new TwinscopeError('invalid', `${given} is not empty; give a new folder`);
    }
    await mkdir(path.dirname(target), { recursive: true });
    draft = await mkdtemp(`${target}.partial-`);
    const reply = await new Client(server).send('POST', '/api/backup');
    const archive = new Archive(reply[Symbol.asyncIterator]() as AsyncIterator<Buffer, undefined>);
    const { files, damage = [] } = await unpack(archive, draft).finally(() => reply.destroy());
    await rename(draft, target);
    await sync(path.dirname(target));
    const megabytes = (files.reduce((sum, { bytes }) => sum + bytes, 0) / 1e6).toFixed(1);
    console.log(`Copied ${megabytes} MB to ${given}. To restore it: twinscope serve --data ${given}`);
    if (damage.length > 0) warnOfDamage(damage, given);
  } catch (error) {
    if (draft) await rm(draft, { recursive: true, force: true });
    if (error instanceof TwinscopeError) throw error;
    throw new TwinscopeError('unavailable', `the backup to ${given} failed, and nothing was kept: ${messageOf(error)}`);
  }
}

export function addBackupCommand(program: Command): void {
  withServerOptions(program.command('backup'))
    .description("copy a running server's data folder, consistently, while writes go on")
    .argument('<DIR>', 'a new folder on this machine')
    .action(backup);
}
