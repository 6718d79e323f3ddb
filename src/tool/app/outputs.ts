// Writes the executables of a build.
import type { Box } from '../../runtime/box/types.js';
import { openPayloadFile, type PayloadFile } from '../../runtime/payload/file.js';
import { boxError, codeOf } from '../../runtime/system/errors.js';
import { writeAll } from '../../runtime/system/write.js';
import type { AppBase } from '../base/bases.js';
import { type OwnContent, type PackJob, type PackOptions, packExecutable } from '../pack/pack-executable.js';
import type { BuildResult } from './options.js';

/** All that goes into one executable. */
export interface Output {
  base: AppBase;
  path: string;
  boxes: readonly Box[];
  content: OwnContent;
}

/** An earlier output, whose compressed blocks can be taken over. Whatever else is there is simply replaced. */
function openEarlier(path: string): PayloadFile | undefined {
  try {
    const earlier = openPayloadFile(path);
    if (earlier.payload) return earlier;
    // Windows does not replace a file that is open.
    earlier.file.close();
    return undefined;
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return undefined;
  }
}

function pinningKey(content: OwnContent): PackJob['prepare'] {
  return ({ base, fd, signer }) => {
    if (base.keySlot === undefined)
      throw boxError('ERR_BUNDLE', 'The cached base has no loader. Run: boxpack clean --cache');
    if (signer) writeAll(fd, Buffer.from(signer.publicKey.toString('hex')), base.keySlot);
    return content;
  };
}

export async function writeOutputs(
  planned: Output[],
  options: PackOptions,
  warn: (text: string) => void,
): Promise<BuildResult['outputs']> {
  const outputs: BuildResult['outputs'] = [];
  const otherOutputs = planned.map(({ path }) => path);
  for (const { base, path, boxes, content } of planned) {
    const source = openPayloadFile(base.path);
    // Each target takes its blocks from the one before, so the files are compressed once.
    const earlier = openEarlier(outputs.at(-1)?.out ?? path);
    try {
      const job = {
        source,
        out: path,
        boxes,
        prepare: pinningKey(content),
        earlier: earlier?.payload,
        otherOutputs,
        mode: 0o755,
      };
      const { warnings, ...result } = await packExecutable(job, options);
      warnings.forEach(warn);
      outputs.push({ ...result, target: base.target, node: base.version });
    } finally {
      source.file.close();
      earlier?.file.close();
    }
  }
  return outputs;
}
