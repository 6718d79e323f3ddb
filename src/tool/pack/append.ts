import type { Box } from '../../runtime/box/types.js';
import { openPayloadFile } from '../../runtime/payload/file.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { checkOptionNames } from '../../runtime/system/options.js';
import { keptCode } from './kept.js';
import { PACK_OPTIONS, type PackJob, type PackOptions, type PackResult, packExecutable } from './pack-executable.js';

export interface AppendOptions extends PackOptions {
  /** The executable. It may be the one that is running. */
  exec: string;
  boxes: readonly Box[];
  /** Where to write the result. The default is `exec` itself. */
  out?: string | undefined;
}

/** Replaces the boxes of an executable. Whatever fails, the file is left as it was. */
export async function append(options: AppendOptions): Promise<PackResult> {
  checkOptionNames('append', options, ['exec', 'boxes', 'out', ...PACK_OPTIONS]);
  const { exec, boxes, out = exec } = options;
  if (typeof exec !== 'string') throw boxError('EINVAL', 'append needs exec, the path of the executable.');
  if (!Array.isArray(boxes) || boxes.length === 0) {
    throw boxError('ERR_BOX_NOT_FOUND', "There is no box to append. Give boxes, such as [diskBox('templates')].");
  }
  const source = openPayloadFile(exec);
  const prepare: PackJob['prepare'] = ({ base, signer, warn }) => {
    if (base.runs === 'bare') {
      throw boxError(
        'ERR_NOT_EXECUTABLE',
        `${quote(exec)} is a Node without an app, so nothing in it would read a box. Make an executable with: boxpack build ENTRY --out FILE`,
      );
    }
    if (base.runs === 'other') warn(`${quote(exec)} is not a Node single executable.`);
    if (source.payload?.trailer.signed && !signer) warn('The last payload was signed, and this one is not.');
    const dropped = source.payload?.boxes.filter((name) => !boxes.some((box) => box.name === name)) ?? [];
    for (const name of dropped) warn(`Box ${quote(name)} was in the last payload, and is not in this one.`);
    return keptCode(source, base, signer);
  };
  try {
    return await packExecutable({ source, out, boxes, prepare }, options);
  } finally {
    source.file.close();
  }
}
