// The loader as a blob. Its layout differs between versions, so a Node of exactly the target's version makes it.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isSingleExecutable } from '../../runtime/find/self.js';
import { boxError, codeOf, messageOf, printable, quote } from '../../runtime/system/errors.js';
import { runProgram } from '../pack/run-program.js';
import { linkerOf } from './inspect-node.js';
import { officialNode } from './official-node.js';
import type { Runtime } from './runtimes.js';
import { HOST } from './targets.js';

/** What a blob holds. */
export interface Loader {
  script: string;
  /** Flags that Node has in every process of the executable. */
  execArgv: readonly string[];
}

function runsHere({ target, path }: Runtime): boolean {
  if (target !== HOST) return false;
  const linker = linkerOf(path);
  return linker === undefined || linker === linkerOf(process.execPath);
}

function noMaker(version: string, why: string, cause: unknown): Error {
  return boxError(
    'ERR_NODE_UNSUITABLE',
    `To build on Node ${version}, boxpack has to run that version on this machine, and ${why}. Run boxpack itself under Node ${version}, or choose another with --node.`,
    cause,
  );
}

/** The path of a Node of that version for this machine. */
export async function blobMaker(runtime: Runtime, version: string, onStep: (text: string) => void): Promise<string> {
  if (version === process.versions.node && !isSingleExecutable()) return process.execPath;
  if (runsHere(runtime)) return runtime.path;
  try {
    return (await officialNode(HOST, version, onStep)).path;
  } catch (error) {
    throw codeOf(error) === 'ERR_NODE_UNSUITABLE' ? noMaker(version, `npm has none for ${HOST}`, error) : error;
  }
}

/** Makes the blob in the folder `work`, and gives its path. */
export async function makeBlob(
  maker: string,
  version: string,
  { script, execArgv }: Loader,
  work: string,
): Promise<string> {
  const config = {
    main: 'loader.js',
    output: 'sea.blob',
    disableExperimentalSEAWarning: true,
    ...(execArgv.length > 0 && { execArgv }),
  };
  writeFileSync(join(work, config.main), script);
  writeFileSync(join(work, 'sea.json'), JSON.stringify(config));
  try {
    await runProgram(maker, ['--experimental-sea-config', 'sea.json'], work);
  } catch (error) {
    throw noMaker(version, `${quote(maker)} failed: ${printable(messageOf(error))}`, error);
  }
  return join(work, config.output);
}
