// What a target's Node needs of the machine that it runs on.
import { withOpenFile } from '../../../../runtime/payload/file.js';
import { printable } from '../../../../runtime/system/errors.js';
import { librariesOf } from './elf-needs.js';
import type { Machine } from './machine.js';

const OF_LIBC = /^(?:ld[-\d]|lib(?:c|m|dl|rt|pthread|util|resolv)\.)/;
/** Debian's and Ubuntu's slim images have these, as apt needs them. Alpine's has not. */
const OF_COMPILER = /^lib(?:stdc\+\+|gcc_s)\./;

/** A line for the summary, if a slim image could not start this Node. */
export function systemLibraries(node: string, { target, os, libc, version }: Machine): string | undefined {
  if (os !== 'linux') return undefined;
  const isPresent = (name: string): boolean => OF_LIBC.test(name) || (libc === 'glibc' && OF_COMPILER.test(name));
  const lacking = withOpenFile(node, librariesOf).filter((name) => !isPresent(name));
  if (lacking.length === 0) return undefined;
  return `Node ${version} for ${target} needs ${printable(lacking.join(', '))}, which slim container images lack: install that where the app runs`;
}
