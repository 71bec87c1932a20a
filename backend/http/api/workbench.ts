import { createHash } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { TwinscopeError } from '../../contract/error';
import { Reply, type RouteCall, type Route } from '../route';
import { api } from './protocol';

const contentTypes = new Map([
  ['.html', 'text/html; charset=utf-8'],
  ['.js', 'text/javascript; charset=utf-8'],
  ['.css', 'text/css; charset=utf-8'],
  ['.txt', 'text/plain; charset=utf-8'],
  ['.svg', 'image/svg+xml'],
  ['.ttf', 'font/ttf'],
  ['.woff2', 'font/woff2'],
]);

/** Nothing comes from another host. Grafana's components and Monaco write their styles inline. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'self'",
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data:",
  "object-src 'none'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

interface Asset {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
  readonly etag: string;
}

async function readAsset(file: string): Promise<Asset> {
  const plain = await readFile(file);
  return {
    plain,
    gzipped: await promisify(gzip)(plain),
    etag: `W/"${createHash('sha256').update(plain).digest('base64url')}"`,
  };
}

/** Every file that may be served, by its name in a URL. A request picks from these, and never builds a path. */
async function listFiles(): Promise<Map<string, string>> {
  // The server's bundle is in dist/backend.
  const dist = fileURLToPath(new URL('..', import.meta.url));
  const built = await readdir(path.join(dist, 'workbench'), { recursive: true }).catch(() => []);
  return new Map([
    ...built.map((name) => [name.replaceAll(path.sep, '/'), path.join(dist, 'workbench', name)] as const),
    ...['plugin/module.js', 'plugin/img/logo.svg'].map((name) => [name, path.join(dist, name)] as const),
  ]);
}

/** The page and its files hold no data, so they are public; the page asks for the token. */
export function workbenchRoutes(): Route[] {
  let files: Promise<Map<string, string>> | undefined;
  const assets = new Map<string, Asset>();

  async function serve(name: string, { headers }: RouteCall): Promise<Reply> {
    const file = (await (files ??= listFiles())).get(name);
    const contentType = contentTypes.get(path.extname(name));
    const asset = assets.get(name) ?? (file && contentType ? await readAsset(file).catch(() => undefined) : undefined);
    if (!asset || !contentType) {
      throw new TwinscopeError(
        'notFound',
        name === 'index.html'
          ? 'the workbench is not built; run "npm run build"'
          : `the workbench has no file "${name}"`,
      );
    }
    assets.set(name, asset);

    const shared = {
      'content-type': contentType,
      'content-security-policy': CONTENT_SECURITY_POLICY,
      'cache-control': 'no-cache',
      vary: 'accept-encoding',
      etag: asset.etag,
    };
    if (headers['if-none-match'] === asset.etag) return new Reply('', shared, 304);
    if (!/\bgzip\b/.test(String(headers['accept-encoding']))) return new Reply(asset.plain, shared);
    return new Reply(asset.gzipped, { ...shared, 'content-encoding': 'gzip' });
  }

  const get = { method: 'GET', access: 'public', limits: 'noData', protocol: api } as const;
  return [
    { ...get, name: 'Workbench', path: '/', handle: (call) => serve('index.html', call) },
    { ...get, name: 'WorkbenchFile', path: '/workbench/*name', handle: (call) => serve(call.params.name ?? '', call) },
  ];
}
