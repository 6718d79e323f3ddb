// A build's options, checked once and parted by the step that needs them.
import type { Box } from '../../runtime/box/types.js';
import { optionError } from '../../runtime/system/options.js';
import type { BaseRequest } from '../base/bases.js';
import { signerOf } from '../pack/keys.js';
import type { PackOptions } from '../pack/pack-executable.js';
import { checkPayloadOptions } from '../pack/write/write-payload.js';
import type { BuildOptions } from './options.js';
import { type AppRequest, appRequest } from './way.js';

export interface BuildRequest {
  app: AppRequest;
  base: BaseRequest;
  scan: { boxes: readonly Box[]; src: readonly string[] };
  mayFetch: boolean;
  pack: PackOptions;
}

const isText = (value: unknown): boolean => typeof value === 'string' && value !== '';
const isSwitch = (value: unknown): boolean => typeof value === 'boolean';

function checkTypes(options: BuildOptions): void {
  function check(names: (keyof BuildOptions)[], fits: (value: unknown) => boolean, wanted: string): void {
    const wrong = names.find((name) => options[name] !== undefined && !fits(options[name]));
    if (wrong) throw optionError('build', wrong, wanted);
  }
  check(['out', 'package', 'bin'], isText, 'text that is not empty');
  check(['add'], Array.isArray, 'a list of paths');
  check(['home'], (value) => isText(value) || isSwitch(value), 'a folder, true or false');
  check(['strip', 'hideConsole', 'fetch', 'trim'], isSwitch, 'true or false');
}

/** What is quick to check fails here, before what is slow to do. */
export function checkedRequest(options: BuildOptions): BuildRequest {
  const { format, level, include, exclude, privateKey, onProgress } = options;
  const { targets = [], node, icon, strip = true, hideConsole = false, onStep = () => {} } = options;
  checkPayloadOptions(options);
  if (privateKey !== undefined) signerOf(privateKey);
  checkTypes(options);
  return {
    app: appRequest(options),
    base: { targets, node, icon, strip, hideConsole, onStep },
    scan: { boxes: options.boxes ?? [], src: options.src ?? [] },
    mayFetch: options.fetch ?? true,
    pack: { format, level, include, exclude, privateKey, onProgress },
  };
}
