import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Box } from '../../runtime/box/types.js';
import { openPayloadFile, type PayloadFile } from '../../runtime/payload/file.js';
import { boxError, codeOf, quote } from '../../runtime/system/errors.js';
import { checkOptionNames } from '../../runtime/system/options.js';
import { writeAll } from '../../runtime/system/write.js';
import { type AppBase, BASE_OPTIONS, type BaseOptions, prepareBases } from '../base/bases.js';
import { outputFor } from '../base/targets.js';
import { scannedBoxes } from '../config/scanned.js';
import { signerOf } from '../pack/keys.js';
import {
  PACK_OPTIONS,
  type PackJob,
  type PackOptions,
  type PackResult,
  packExecutable,
} from '../pack/pack-executable.js';
import { realTarget } from '../pack/replace-file.js';
import { checkPayloadOptions } from '../pack/write-payload.js';
import { readManifest } from '../scan/packages.js';
import { resolveSource } from '../scan/resolve-source.js';
import { embeddedIn, scanFiles } from '../scan/scan.js';
import { sourceFiles } from '../scan/sources.js';
import { appContent, appSources, carriedRoots, portabilityWarnings } from './bundle/app-code.js';
import { bundleApp } from './bundle/bundle.js';
import { openProject } from './bundle/project.js';
import { checkAddons } from './package/addons.js';

export interface BuildOptions extends PackOptions, BaseOptions {
  entry: string;
  /** With several targets, `-OS-ARCH` is added. For Windows, `.exe` is. */
  out: string;
  /** Boxes beside those that the bundle asks for. One of the same name takes the place of the folder that was found. */
  boxes?: readonly Box[] | undefined;
  /** More files and folders to search for `findBox` calls. */
  src?: readonly string[] | undefined;
  /** Packages to carry whole. */
  external?: readonly string[] | undefined;
  /** Packages to bundle whatever they do. */
  bundle?: readonly string[] | undefined;
  minify?: boolean | undefined;
  /** As in esbuild: each value is code. */
  define?: Record<string, string> | undefined;
}

export interface BuildResult {
  outputs: (Omit<PackResult, 'warnings'> & { target: string; node: string })[];
  /** The packages that are carried whole, with all that they depend on. */
  carried: { name: string; reason: string }[];
  warnings: string[];
}

/** The boxes that are given for a target, and the names for which no folder is to be looked for. */
export type BoxesFor = (target: string) => Promise<{ boxes: readonly Box[]; settled: readonly string[] }>;

function entryFile(entry: string): string {
  const file = typeof entry === 'string' ? resolveSource(resolve(entry)) : undefined;
  if (file) return realpathSync.native(file);
  throw boxError(
    'ENOENT',
    `The entry file ${quote(String(entry))} does not exist, or is a folder. Name the app's main file.`,
  );
}

/** An earlier output, whose compressed blocks can be taken over. Whatever else is there is simply replaced. */
function openEarlier(path: string): PayloadFile | undefined {
  try {
    return openPayloadFile(path);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return undefined;
  }
}

/** The command gives `boxesFor`, having read the project's config itself. */
export async function buildTargets(options: BuildOptions, boxesFor?: BoxesFor): Promise<BuildResult> {
  const { out, external = [], bundle = [], minify = false, define = {} } = options;
  if (typeof out !== 'string' || out === '') throw boxError('EINVAL', 'build needs out, the path of the executable.');
  // What is quick to check fails before what is slow to do.
  checkPayloadOptions(options);
  if (options.privateKey !== undefined) signerOf(options.privateKey);
  const project = openProject(entryFile(options.entry), external, bundle);

  const warnings = new Set<string>();
  const bases = await prepareBases(options, readManifest(project.root) ?? {}, (text) => void warnings.add(text));
  const bundles = await bundleApp(project, { version: (bases[0] as AppBase).version, minify, define });
  const carried = carriedRoots(project).map(({ name, reason = '' }) => ({ name, reason }));
  for (const name of external.filter((each) => !carried.some((item) => item.name === each))) {
    throw boxError(
      'ERR_BUNDLE',
      `${quote(name)} is named by --external, but is not installed. Install it, or check the name.`,
    );
  }
  const sources = appSources(project, bundles).concat(options.src?.length ? sourceFiles(options.src) : []);
  const embedded = embeddedIn(
    bundles.flatMap(({ files }) => files),
    project.modules,
  );
  for (const text of bundles.flatMap((each) => each.warnings)) warnings.add(text);

  const { boxes: named = [] } = options;
  const jobs = [];
  for (const base of bases) {
    const path = outputFor(out, base.target, bases.length > 1);
    if ([project.entry, ...sources, ...bases.map((each) => realTarget(each.node))].includes(realTarget(path))) {
      throw boxError('ERR_USAGE', `${quote(path)} is an input of this build. Give --out another name.`);
    }
    checkAddons(project.carried.values(), project.addons, base);
    const given = (await boxesFor?.(base.target)) ?? { boxes: named, settled: named.map(({ name }) => name) };
    const found = scanFiles(sources, given.settled, project.modules, embedded);
    const boxes = [...given.boxes, ...(await scannedBoxes(found.boxes, base.target, boxesFor !== undefined))];
    for (const text of [...found.warnings, ...portabilityWarnings(project, bundles, boxes)]) warnings.add(text);
    jobs.push({ ...base, from: base.path, path, boxes });
  }

  const content = appContent(project, bundles);
  const prepare: PackJob['prepare'] = ({ base, fd, signer }) => {
    if (base.keySlot === undefined)
      throw boxError('ERR_BUNDLE', 'The cached base has no loader. Run: boxpack clean --cache');
    if (signer) writeAll(fd, Buffer.from(signer.publicKey.toString('hex')), base.keySlot);
    return content;
  };
  const outputs: BuildResult['outputs'] = [];
  const otherOutputs = jobs.map(({ path }) => path);
  for (const { from, path, boxes, target, version } of jobs) {
    const source = openPayloadFile(from);
    // Each target takes its blocks from the one before, so the boxes are compressed once.
    const earlier = openEarlier(outputs.at(-1)?.out ?? path);
    try {
      const job = { source, out: path, boxes, prepare, earlier: earlier?.payload, otherOutputs, mode: 0o755 };
      const { warnings: packWarnings, ...result } = await packExecutable(job, options);
      for (const text of packWarnings) warnings.add(text);
      outputs.push({ ...result, target, node: version });
    } finally {
      source.file.close();
      earlier?.file.close();
    }
  }
  return { outputs, carried, warnings: [...warnings] };
}

/** Makes a single executable of an entry file, its dependencies and its boxes. */
export async function build(options: BuildOptions): Promise<BuildResult> {
  const own = ['entry', 'out', 'boxes', 'src', 'external', 'bundle', 'minify', 'define'];
  checkOptionNames('build', options, [...own, ...BASE_OPTIONS, ...PACK_OPTIONS]);
  return buildTargets(options);
}
