import { join } from 'node:path';
import { loadConfig } from '../../../src/tool/config/config.js';
import { sourceBox } from '../../../src/tool/config/source-box.js';
import { tempDir } from '../../support/folders.js';

/** A package with this config and these files. */
export function project(config, files = {}) {
  return tempDir({ 'package.json': '{"version":"1.2.3"}', 'boxpack.config.json': JSON.stringify(config), ...files });
}

/** The box that these settings make of these files. */
export function shaped(settings, files = {}) {
  const dir = project({ boxes: { site: settings } }, files);
  return { dir, box: sourceBox('site', dir, undefined) };
}

export function contents(box) {
  return Object.fromEntries(box.list().map((path) => [path, box.readFileSync(path, 'utf8')]));
}

/** The message for a config file, from its line on. */
export function complaint(name, content) {
  const file = join(tempDir({ [name]: content }), name);
  try {
    loadConfig(file);
  } catch (error) {
    if (error.code !== 'ERR_CONFIG') throw error;
    return error.message.slice(file.length);
  }
  return 'accepted';
}
