import { fstatSync } from 'node:fs';
import { resolve } from 'node:path';
import { openPayloadFile } from '../../runtime/payload/file.js';
import type { Pem } from '../../runtime/payload/signature.js';
import { checkOptionNames } from '../../runtime/system/options.js';
import { checkOutput, copyBase, executableKind } from './base.js';
import { keptCode } from './kept.js';
import { type PackJob, packExecutable, signatureWarnings } from './pack-executable.js';
import { replaceFile } from './replace-file.js';

export interface RemoveOptions {
  exec: string;
  /** Where to write the result. The default is `exec` itself. */
  out?: string | undefined;
  /** For a built app that pins a key: its code stays, and is signed again. */
  privateKey?: Pem | undefined;
}

export interface RemoveResult {
  out: string;
  /** The names of the boxes that were removed. */
  removed: string[];
  warnings: string[];
}

/** Gives back the executable as it was before `append`. An app from `build` keeps its code. */
export async function remove(options: RemoveOptions): Promise<RemoveResult> {
  checkOptionNames('remove', options, ['exec', 'out', 'privateKey']);
  const { exec, out = exec, privateKey } = options;
  const source = openPayloadFile(exec);
  const { file, payload } = source;
  const result: RemoveResult = { out: resolve(out), removed: payload?.boxes ?? [], warnings: [] };
  try {
    if (payload?.notes.app !== undefined) {
      const prepare: PackJob['prepare'] = ({ base, signer }) => keptCode(source, base, signer);
      const how = { format: payload.trailer.format, privateKey };
      result.warnings = (await packExecutable({ source, out, boxes: [], prepare }, how)).warnings;
    } else if (payload || result.out !== resolve(exec)) {
      // A payload file has nothing before its payload.
      if (payload?.start === 0) executableKind(file);
      checkOutput(out);
      if (payload) result.warnings = signatureWarnings(source, out);
      await replaceFile(out, fstatSync(file.fd).mode & 0o7777, async (fd) => {
        await copyBase(source, fd);
        // Windows renames over no file that is open.
        file.close();
      });
    }
    return result;
  } finally {
    file.close();
  }
}
