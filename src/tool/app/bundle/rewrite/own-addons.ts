// A package's own addon is often loaded through a helper that searches the build folders beside its caller.
import { basename, dirname, isAbsolute, join } from 'node:path';
import type { CallExpression } from '@babel/types';
import { globSync } from 'tinyglobby';
import { packageRoot } from '../../../../runtime/find/places.js';
import { packageNameOf } from '../../../../runtime/payload/app-notes.js';
import { installedPackage, isInstalled } from '../../../scan/packages.js';
import { readSource } from '../../../scan/parse.js';
import type { Scope } from '../../../scan/scopes.js';
import { sourcesIn } from '../../../scan/sources.js';
import { fieldOf } from '../../../scan/values.js';
import type { Editor } from './editor.js';
import { requiring, specifierTo } from './loading.js';

const BUILD_FOLDERS = ['build/Release', 'build/Debug', 'build', `prebuilds/${process.platform}-${process.arch}`];

function compiledAddons(root: string): string[] {
  return BUILD_FOLDERS.flatMap((folder) =>
    globSync('*.node', { cwd: join(root, folder) })
      .sort()
      .map((name) => join(root, folder, name)),
  );
}

function searchesBuildFolders(specifier: string, from: string): boolean {
  const item = installedPackage(packageNameOf(specifier) ?? '', from);
  return (
    !!item && sourcesIn(item.dir).some((file) => /Release[\s\S]*\.node|\.node[\s\S]*Release/.test(readSource(file)))
  );
}

/** Whether the call is that of such a helper, with an addon's name or the package's folder. It then requires the addon. */
export function rewriteAddonLoad(editor: Editor, node: CallExpression, scope: Scope): boolean {
  const { file } = editor.module;
  const callee = editor.evaluate(node.callee, scope);
  if (isInstalled(file) || typeof callee !== 'object' || !('module' in callee) || callee.path !== '') return false;
  const given = editor.evaluate(node.arguments[0], scope);
  const wanted = typeof given === 'string' ? given : (fieldOf(given, 'bindings') ?? undefined);
  if (typeof wanted !== 'string') return false;
  const addons = compiledAddons(isAbsolute(wanted) ? wanted : packageRoot(dirname(file)));
  const addon = addons.find((path) => isAbsolute(wanted) || [wanted, `${wanted}.node`].includes(basename(path)));
  if (addon === undefined || !searchesBuildFolders(callee.module, dirname(file))) return false;
  editor.settle(node);
  editor.replace(node, requiring(editor, specifierTo(addon, editor)));
  return true;
}
