// A build: from sources, through a base for each target, to payloads.
import type { Box } from '../../runtime/box/types.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { checkOptionNames } from '../../runtime/system/options.js';
import { type AppBase, BASE_OPTIONS, prepareBases } from '../base/bases.js';
import { outputFor } from '../base/targets.js';
import { scannedBoxes } from '../config/scanned.js';
import { PACK_OPTIONS } from '../pack/pack-executable.js';
import { realTarget } from '../pack/replace-file.js';
import { createScanner } from '../scan/scan.js';
import { sourceFiles } from '../scan/sources.js';
import { describeApp } from './about.js';
import { BUNDLE_OPTIONS, type BuildOptions, type BuildResult, PACKAGE_OPTIONS, SHARED_OPTIONS } from './options.js';
import { type Output, writeOutputs } from './outputs.js';
import { type BuildRequest, checkedRequest } from './request.js';
import type { AppCode } from './source/source.js';
import { openSource } from './way.js';

/** The boxes that are given for a target, and the names for which no folder is to be looked for. */
export type BoxesFor = (target: string) => Promise<{ boxes: readonly Box[]; settled: readonly string[] }>;

type Warn = (text: string) => void;

function outputPath(out: string, base: AppBase, bases: AppBase[], code: AppCode): string {
  const path = outputFor(out, base.target, bases.length > 1);
  if ([...code.sources, ...bases.map(({ node }) => realTarget(node))].includes(realTarget(path))) {
    throw boxError('ERR_USAGE', `${quote(path)} is an input of this build. Give --out another name.`);
  }
  code.checkOutput(path);
  return path;
}

/** Gives the boxes of a target: those that are given, and those that the code asks for. */
function boxFinder(
  code: AppCode,
  { boxes: named, src }: BuildRequest['scan'],
  boxesFor: BoxesFor | undefined,
  warn: Warn,
): (target: string) => Promise<Box[]> {
  const scan = createScanner(code.sources, src.length > 0 ? sourceFiles(src) : [], code.modules);
  return async (target) => {
    const given = (await boxesFor?.(target)) ?? { boxes: named, settled: named.map(({ name }) => name) };
    const found = scan(given.settled);
    found.warnings.forEach(warn);
    return [...given.boxes, ...(await scannedBoxes(found.boxes, target, boxesFor !== undefined))];
  };
}

/** The command gives `boxesFor`, having read the project's config itself. */
export async function buildTargets(options: BuildOptions, boxesFor?: BoxesFor): Promise<BuildResult> {
  const warnings = new Set<string>();
  const warn: Warn = (text) => void warnings.add(text);
  const remarks = new Set<string>();
  const remark = (text: string): void => void remarks.add(text);
  const request = checkedRequest(options);
  const source = await openSource(request.app);
  if (source.manifest.pkg)
    warn('boxpack does not read the pkg key of package.json. See "Coming from pkg", in boxpack/docs/from-pkg.md.');
  const bases = await prepareBases(request.base, source, warn);
  const code = await source.read(bases, warn);
  const boxesOf = boxFinder(code, request.scan, boxesFor, warn);
  const withAbout = describeApp(request, code);
  const planned: Output[] = [];
  for (const base of bases) {
    const path = outputPath(source.out, base, bases, code);
    const boxes = await boxesOf(base.target);
    const job = { base, mayFetch: request.mayFetch, onStep: request.base.onStep, warn, remark };
    planned.push({ base, path, boxes, content: withAbout(await code.contentFor(job, boxes), base) });
  }
  const outputs = await writeOutputs(planned, request.pack, warn);
  return { outputs, ...code.summary(), remarks: [...remarks], warnings: [...warnings] };
}

/** Makes a single executable of a package, or of an entry file and its dependencies, with the boxes of either. */
export async function build(options: BuildOptions = {}): Promise<BuildResult> {
  const own = [...SHARED_OPTIONS, ...PACKAGE_OPTIONS, ...BUNDLE_OPTIONS];
  checkOptionNames('build', options, [...own, ...BASE_OPTIONS, ...PACK_OPTIONS]);
  return buildTargets(options);
}
