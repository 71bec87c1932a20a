import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { TwinscopeError } from '../../contract/error';
import { parseJson, stringifyJson, type Json } from '../../contract/json';

const CIPHER = 'aes-256-gcm';
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Paging tokens that hide their content, fit one request alone, and need no state but the data folder's secret. */
export class HistoryTokens {
  private readonly key: Buffer;

  constructor(secret: Uint8Array) {
    this.key = Buffer.from(hkdfSync('sha256', secret, '', 'twinscope history token', 32));
  }

  seal(position: Json, request: string): string {
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.key, nonce).setAAD(Buffer.from(request));
    const sealed = Buffer.concat([cipher.update(stringifyJson(position)), cipher.final()]);
    return Buffer.concat([nonce, sealed, cipher.getAuthTag()]).toString('base64url');
  }

  open(token: string, request: string): Json {
    const bytes = Buffer.from(token, 'base64url');
    try {
      const decipher = createDecipheriv(CIPHER, this.key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES })
        .setAAD(Buffer.from(request))
        .setAuthTag(bytes.subarray(-TAG_BYTES));
      const opened = Buffer.concat([decipher.update(bytes.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
      return parseJson(opened.toString());
    } catch {
      throw new TwinscopeError(
        'invalid',
        'the nextToken does not belong to this request: from page to page, only maxResults may change',
      );
    }
  }
}
