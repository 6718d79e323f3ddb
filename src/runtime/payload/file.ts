import { nodeFs } from '../system/builtins.js';
import { type FileBytes, fileBytes } from '../system/bytes.js';
import { boxError, codeOf, quote } from '../system/errors.js';
import { openPayload, type Payload } from './payload.js';

export interface PayloadFile {
  /** Stays open, so that the content stays the same if the file is replaced or deleted. The caller closes it. */
  file: FileBytes;
  payload: Payload | undefined;
}

export function openForReading(path: string, label = path): FileBytes {
  const fs = nodeFs();
  try {
    // Asked first, since opening a pipe would wait for a writer.
    if (fs.statSync(path).isFile()) return fileBytes(fs.openSync(path, 'r'), label);
  } catch (error) {
    const code = codeOf(error) ?? 'EIO';
    const what = code === 'ENOENT' ? 'does not exist. Check the path' : `cannot be read (${code}). Try chmod +r`;
    throw boxError(code, `${quote(label)} ${what}.`, error);
  }
  throw boxError('EISDIR', `${quote(label)} is a folder or a device. Name a file.`);
}

/** Lends `read` a file, which is closed when it returns. */
export function withOpenFile<T>(path: string, read: (file: FileBytes) => T, label = path): T {
  const file = openForReading(path, label);
  try {
    return read(file);
  } finally {
    file.close();
  }
}

export function openPayloadFile(path: string, publicKey?: Buffer, label = path): PayloadFile {
  const file = openForReading(path, label);
  try {
    return { file, payload: openPayload(file, publicKey) };
  } catch (error) {
    file.close();
    throw error;
  }
}
