import { copyFile, link, mkdir, mkdtemp } from 'node:fs/promises';
import path from 'node:path';
import { sync, writeSynced, type DataFolder } from '../folder';

/** A new folder under `set-aside`, made at its first use. The store never reads or deletes what it puts there. */
export class SetAside {
  private made?: Promise<string>;

  constructor(private readonly folder: DataFolder) {}

  /** Keeps a file's bytes whatever becomes of its name, if it exists. It must not be written in place afterwards. */
  async keep(file: string): Promise<void> {
    const kept = await this.pathOf(path.basename(file));
    try {
      // A link needs no space, and reads nothing from a failing disk. Not every file system has links.
      await link(file, kept).catch(() => copyFile(file, kept));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return;
      throw error;
    }
    await Promise.all([kept, path.dirname(kept)].map(sync));
  }

  async write(name: string, content: Uint8Array | string): Promise<void> {
    const file = await this.pathOf(name);
    await writeSynced(file, content);
    await sync(path.dirname(file));
  }

  place(): Promise<string> {
    return (this.made ??= this.make());
  }

  private async pathOf(name: string): Promise<string> {
    return path.join(await this.place(), name);
  }

  private async make(): Promise<string> {
    const { root, setAside } = this.folder;
    await mkdir(setAside, { recursive: true });
    const time = new Date().toISOString().replace(/[-:]|\.\d+/g, '');
    const made = await mkdtemp(path.join(setAside, `${time}-`));
    await Promise.all([setAside, root].map(sync));
    return made;
  }
}
