import { cpSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { root, scratchFolder } from '../support/paths';
import { succeed } from './checkout';

/** The Dockerfile's stages: `{name, image, steps: [{instruction, text}]}`. */
export function readStages() {
  const stages = [];
  const lines = readFileSync(path.join(root, 'Dockerfile'), 'utf8').replaceAll('\\\n', ' ').split('\n');
  for (const line of lines.filter((line) => /^[A-Z]/.test(line))) {
    const [, instruction, text] = /^(\w+) (.*)$/.exec(line);
    if (instruction === 'FROM') stages.push({ name: text.split(' AS ')[1], image: text.split(' ')[0], steps: [] });
    else stages.at(-1).steps.push({ instruction, text });
  }
  return stages;
}

function copy(image, text, context, images) {
  const from = /--from=(\S+)/.exec(text)?.[1];
  const words = text.split(' ').filter((word) => !word.startsWith('--'));
  const destination = path.join(image.root, path.resolve(image.workdir, words.pop()));
  for (const word of words) {
    // This machine's Node stands in for that of the Node image.
    const isNode = from?.startsWith('node:') && word === '/usr/local/bin/node';
    const source = isNode ? process.execPath : path.join(from ? images[from].root : context, word);
    const intoFolder = statSync(source).isFile() && text.endsWith('/');
    cpSync(source, intoFolder ? path.join(destination, path.basename(word)) : destination, { recursive: true });
  }
}

/**
 * Builds the images without a Docker engine: each stage is a folder that holds only what its COPY and RUN steps make.
 * Gives, per stage, `{root, workdir, env}` and the text of its other instructions, such as `USER`.
 */
export async function buildImages(context) {
  const images = {};
  for (const { name, steps } of readStages()) {
    const image = (images[name] = { root: scratchFolder(), workdir: '/', env: {} });
    for (const { instruction, text } of steps) {
      if (instruction === 'WORKDIR') {
        image.workdir = text;
        mkdirSync(path.join(image.root, text), { recursive: true });
      } else if (instruction === 'COPY') {
        copy(image, text, context, images);
      } else if (instruction === 'ENV') {
        image.env[text.split('=')[0]] = text.slice(text.indexOf('=') + 1);
      } else if (instruction === 'RUN') {
        if (/(^|\s)\//.test(text)) throw new Error(`an absolute path would reach outside the stage's folder: ${text}`);
        await succeed(['sh', '-c', text], path.join(image.root, image.workdir));
      } else {
        image[instruction] = text;
      }
    }
  }
  return images;
}
