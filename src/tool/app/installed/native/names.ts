// What a name such as `@scope/tool-linux-arm64-musl` says of a platform. It spares a question to the registry for each
// of a package's builds, and stands in for the `libc` that older packages leave out. A package.json has the last word.
import type { Libc, Limits } from './machine.js';

const SYSTEMS: Record<string, RegExp> = {
  linux: /^linux(?:musl)?$/,
  darwin: /^(?:darwin|mac|macos|osx)$/,
  win32: /^(?:win|win32|win64|windows|exe|dll)$/,
  other: /^(?:android|(?:free|open|net)bsd|sunos|aix|openharmony|wasi|wasm32)$/,
};
const PROCESSORS: Record<string, RegExp> = {
  x64: /^(?:x64|amd64)$/,
  arm64: /^(?:arm64|aarch64)$/,
  ia32: /^(?:ia32|x86|i686)$/,
  arm: /^arm(?:v[67]l?|hf)?$/,
  ppc64: /^ppc64(?:le)?$/,
  s390x: /^s390x$/,
  riscv64: /^riscv64$/,
  loong64: /^loong(?:arch)?64$/,
  mips64el: /^mips64(?:el)?$/,
};

/** The limits that the words of a name or a path suggest. */
export function limitsInName(name: string): { os: string[]; cpu: string[] } {
  const words = name
    .toLowerCase()
    .replace(/x86[-_]64/g, 'x64')
    .split(/[^a-z\d]+/);
  const named = (table: Record<string, RegExp>): string[] =>
    Object.keys(table).filter((key) => words.some((word) => table[key]?.test(word)));
  return { os: named(SYSTEMS), cpu: named(PROCESSORS) };
}

const withoutLibc = (name: string): string => name.replace(/[-_]?(?:musl|gnu|glibc)/g, '');

/** Only where there is a build for each C library. One that stands alone may be static, and run with both. */
export function libcInName(name: string, siblings: string[]): Libc | undefined {
  const isMusl = name.includes('musl');
  const hasTwin = siblings.some((each) => each.includes('musl') !== isMusl && withoutLibc(each) === withoutLibc(name));
  return hasTwin ? (isMusl ? 'musl' : 'glibc') : undefined;
}

/** Limits, with the C library of the name where they state none. */
export function withLibc({ os, cpu, libc }: Limits, name: string, siblings: string[]): Limits {
  return { os, cpu, libc: libc ?? libcInName(name, siblings) };
}
