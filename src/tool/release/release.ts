// From built executables to the files that users download. Nothing is uploaded.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { sha256 } from '../../runtime/box/content.js';
import { fold } from '../../runtime/extract/names.js';
import type { Pem } from '../../runtime/payload/signature.js';
import type { Signer } from '../../runtime/payload/trailer.js';
import { encodeList, LIST_NAME, type ReleasedFile } from '../../runtime/self-update/release-list.js';
import { memoryBytes } from '../../runtime/system/bytes.js';
import { boxError, quote } from '../../runtime/system/errors.js';
import { checkOptionNames, optionError, stringsOption } from '../../runtime/system/options.js';
import { statIfPresent } from '../../runtime/system/paths.js';
import { writeAll } from '../../runtime/system/write.js';
import { isReadme } from '../app/source/licenses.js';
import { signerOf } from '../pack/keys.js';
import { replaceFile } from '../pack/replace-file.js';
import { sortByBytes } from '../pack/write/plan.js';
import { billOfMaterials } from './bill-of-materials.js';
import { type BuiltApp, openBuiltApp } from './built-app.js';
import { checkApps, checkedUrl, checkSigner } from './checks.js';
import { installScript, SCRIPT_NAME } from './install-script.js';
import { labelOf } from './inventory.js';
import { archiveName, executableName, fileStem } from './names.js';
import { hasNoLicense, NOTICES_NAME, noticesOf } from './notices.js';
import { type ArchiveFile, writeArchive } from './write-archive.js';

export interface ReleaseOptions {
  /** From `build`, one for each target, and with their code signatures if they are to have any. */
  executables: readonly string[];
  /** The folder to write into. */
  out: string;
  /** An Ed25519 key in PEM, to sign release.json with. Without it there is none. */
  privateKey?: Pem | undefined;
  /** The address of the folder that the files will be in. Without it there is no install.sh. */
  url?: string | undefined;
  /** Told when a slow step begins, such as a download. */
  onStep?: ((text: string) => void) | undefined;
}

export interface ReleaseResult {
  name: string;
  version: string;
  /** What was written, by absolute path. */
  files: { path: string; size: number; sha256: string }[];
  warnings: string[];
}

interface Plan {
  out: string;
  signer: Signer | undefined;
  url: URL | undefined;
  /** What goes into the archive of each app, in the order of their targets. */
  contents: Map<BuiltApp, ArchiveFile[]>;
}

function archiveFiles(app: BuiltApp, notices: string): ArchiveFile[] {
  const executable = { name: executableName(app), mode: 0o755, content: app.file };
  const isTaken = (name: string): boolean => [executable.name, NOTICES_NAME].map(fold).includes(fold(name));
  const documents = app.documents.map(({ path, text }) => ({ path: isTaken(path) ? `${path}.txt` : path, text }));
  const texts = [...documents, { path: NOTICES_NAME, text: notices }];
  return [
    executable,
    ...texts.map(({ path, text }) => ({ name: path, mode: 0o644, content: memoryBytes(Buffer.from(text), path) })),
  ];
}

function warningsOf({ out, signer, url, contents }: Plan): string[] {
  const apps = [...contents.keys()];
  const unlicensed = new Set(apps.flatMap(({ packages }) => packages.filter(hasNoLicense).map(labelOf)));
  const warnings = [...unlicensed].map((label) => `${quote(label)} has no licence. Check that you may ship it.`);
  if (!apps.some(({ documents }) => documents.some(({ path }) => !isReadme(path))))
    warnings.push('The app has no LICENSE file beside its package.json, so the archives have none.');
  for (const { file } of apps.filter(({ pinnedKey }) => signer && !pinnedKey))
    warnings.push(`${quote(file.label)} was built without --key, so its selfUpdate has to be given publicKey.`);
  for (const name of [...(signer ? [] : [LIST_NAME]), ...(url ? [] : [SCRIPT_NAME])]) {
    if (existsSync(join(out, name)))
      warnings.push(`${quote(join(out, name))} is from an earlier release, and was left.`);
  }
  return warnings;
}

/** What names other files is written after them, for a folder that is being served. */
async function writeFiles(
  { out, signer, url, contents }: Plan,
  { name, version }: BuiltApp,
): Promise<ReleaseResult['files']> {
  const written = new Map<string, { size: number; sha256: string }>();
  async function write(file: string, content: string | Buffer, mode = 0o644): Promise<void> {
    const bytes = Buffer.from(content);
    await replaceFile(join(out, file), mode, (fd) => writeAll(fd, bytes));
    written.set(file, { size: bytes.length, sha256: sha256(bytes).toString('hex') });
  }

  const archives: { app: BuiltApp; released: ReleasedFile; sha256: string }[] = [];
  for (const [app, files] of contents) {
    const archive = archiveName(app);
    const made = await replaceFile(join(out, archive), 0o644, (fd) => writeArchive(fd, archive, files));
    archives.push({ app, ...made });
    written.set(archive, { size: made.released.archiveSize, sha256: made.sha256 });
    await write(`${fileStem(app)}.cdx.json`, billOfMaterials(app, made.released.sha256));
  }
  const targets = new Map(archives.map(({ app, released }) => [app.target, released]));
  if (url) await write(SCRIPT_NAME, installScript(archives, url), 0o755);
  if (signer) await write(LIST_NAME, encodeList({ name, version, targets }, signer));
  await write('SHA256SUMS', [...written].map(([file, each]) => `${each.sha256}  ${file}\n`).join(''));
  return [...written].map(([file, each]) => ({ path: resolve(out, file), ...each }));
}

function checkOptions(options: ReleaseOptions): void {
  checkOptionNames('release', options, ['executables', 'out', 'privateKey', 'url', 'onStep']);
  const { executables, out } = options;
  if (!Array.isArray(executables) || stringsOption('release', 'executables', executables).length === 0)
    throw optionError('release', 'executables', 'a list of at least one path');
  if (typeof out !== 'string' || out === '') throw optionError('release', 'out', 'the path of a folder');
  if (statIfPresent(out)?.isDirectory() === false)
    throw boxError('ENOTDIR', `${quote(out)} is a file. Give --out the path of a folder.`);
}

/** Verifies executables, and writes their archives, bills of materials and checksums. */
export async function release(options: ReleaseOptions): Promise<ReleaseResult> {
  checkOptions(options);
  const { out, privateKey, onStep = () => {} } = options;
  const signer = privateKey === undefined ? undefined : signerOf(privateKey);
  const url = options.url === undefined ? undefined : checkedUrl(options.url);
  const apps: BuiltApp[] = [];
  try {
    for (const path of options.executables) apps.push(await openBuiltApp(path));
    checkApps(apps);
    if (signer) for (const app of apps) checkSigner(app, signer);
    const plan: Plan = { out, signer, url, contents: new Map() };
    for (const app of sortByBytes(apps, ({ target }) => target))
      plan.contents.set(app, archiveFiles(app, await noticesOf(app, onStep)));
    const [first] = apps as [BuiltApp];
    const warnings = warningsOf(plan);
    return { name: first.name, version: first.version, files: await writeFiles(plan, first), warnings };
  } finally {
    for (const { file } of apps) file.close();
  }
}
