import { boxError } from '../../runtime/system/errors.js';
import { checkOptionNames } from '../../runtime/system/options.js';
import { checkPayloadOptions } from '../pack/write/write-payload.js';
import { embedInModule } from './module.js';
import { embedInPayloadFile } from './payload-file.js';
import { payloadFormatOf } from './payload-name.js';
import type { EmbedOptions, EmbedResult } from './types.js';

export type { EmbeddedBoxSummary, EmbedOptions, EmbedResult } from './types.js';

const OPTIONS = ['boxes', 'out', 'module', 'standalone', 'split', 'check', 'level', 'include', 'exclude', 'privateKey'];

/** Writes boxes into a module or a payload file, by the ending of `out`. A file that is up to date is not touched. */
export async function embed(options: EmbedOptions): Promise<EmbedResult> {
  checkOptionNames('embed', options, OPTIONS);
  const { boxes, out, level } = options;
  if (typeof out !== 'string')
    throw boxError('EINVAL', 'embed needs out, the path of the module or payload file to write.');
  if (!Array.isArray(boxes) || boxes.length === 0) {
    throw boxError('ERR_BOX_NOT_FOUND', "There is no box to embed. Give boxes, such as [diskBox('templates')].");
  }
  checkPayloadOptions({ level });
  const format = payloadFormatOf(out);
  return format ? embedInPayloadFile(options, format) : embedInModule(options);
}
