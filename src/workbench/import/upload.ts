import { TwinscopeError, type ErrorBody } from '../../../backend/contract/error';
import type { EncodedFile, FileEvent, FileReport, Progress } from '../../../backend/contract/imports';
import { apiUrl } from '../host/connection';

/** How far a file has come: on its way to the server, and then there. */
export interface Advance {
  readonly stage: 'sending' | Progress['stage'];
  readonly done: number;
}

export interface Upload {
  /** One file, or the files of one model. */
  readonly files: readonly File[];
  readonly parameters: URLSearchParams;
  readonly token: string | undefined;
  readonly signal: AbortSignal;
  readonly onAdvance: (advance: Advance) => void;
}

type Line = FileEvent | FileReport | ErrorBody;

/** The last line that has arrived whole. A proxy may answer with a page, which is none. */
function lastLine(text: string, isComplete: boolean): Line | undefined {
  const whole = isComplete ? text : text.slice(0, text.lastIndexOf('\n') + 1);
  const trimmed = whole.trimEnd();
  try {
    return JSON.parse(trimmed.slice(trimmed.lastIndexOf('\n') + 1)) as Line;
  } catch {
    return undefined;
  }
}

function reportOf({ status, responseText }: XMLHttpRequest): FileReport | TwinscopeError {
  const line = lastLine(responseText, true);
  if (!line || 'progress' in line) {
    const cause = status === 200 ? 'the answer was cut short' : `the server or a proxy answered with status ${status}`;
    return new TwinscopeError('unavailable', cause);
  }
  if ('report' in line) return line.report;
  if ('format' in line) return line;
  const { kind, message } = 'error' in line ? line.error : line;
  return new TwinscopeError(kind, message);
}

/** `fetch` cannot tell how much of a body has been sent. */
function post(path: string, body: Blob, { token, signal, onAdvance }: Upload): Promise<FileReport> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open('POST', apiUrl(path));
    request.setRequestHeader('content-type', 'application/octet-stream');
    if (token) request.setRequestHeader('authorization', `Bearer ${token}`);
    request.upload.onprogress = ({ loaded, total }) => onAdvance({ stage: 'sending', done: loaded / (total || 1) });
    request.onprogress = () => {
      const line = lastLine(request.responseText, false);
      if (line && 'progress' in line) onAdvance(line.progress);
    };
    request.onload = () => {
      const report = reportOf(request);
      if (report instanceof TwinscopeError) reject(report);
      else resolve(report);
    };
    request.onerror = () => {
      const causes = 'the server cannot be reached, or the file has changed since it was chosen';
      reject(new TwinscopeError('unavailable', `the file could not be sent: ${causes}`));
    };
    request.onabort = () => reject(new TwinscopeError('cancelled', 'stopped; importing the file again completes it'));
    signal.addEventListener('abort', () => request.abort());
    request.send(body);
  });
}

function encoded(file: File): Promise<EncodedFile> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => {
      const dataUrl = reader.result as string;
      resolve({ name: file.name, base64: dataUrl.slice(dataUrl.indexOf(',') + 1) });
    };
    reader.onerror = () => reject(new TwinscopeError('invalid', `${file.name} cannot be read`));
    reader.readAsDataURL(file);
  });
}

export async function send(upload: Upload): Promise<FileReport> {
  const { files, parameters } = upload;
  const [only, other] = files;
  if (only && !other) {
    return post(
      `import/file?${parameters}&${new URLSearchParams({ name: only.name, progress: 'true' })}`,
      only,
      upload,
    );
  }
  const body = JSON.stringify({ files: await Promise.all(files.map(encoded)) });
  return post(`import/model?${parameters}`, new Blob([body]), upload);
}
