// A config file as checked settings, with one form for each value and absolute paths.
import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { Format } from '../../runtime/payload/trailer.js';
import { type BoxSettings, boxSettings, listOf, pathFrom, type WrittenBoxes } from './box-settings.js';
import { checkNumbers } from './numbers.js';
import { readSettings } from './read.js';
import { validate } from './validate.js';

type Texts = string | string[];

/** What schema.json lets through. */
interface Written {
  boxes?: WrittenBoxes;
  src?: Texts;
  include?: Texts;
  exclude?: Texts;
  format?: Format;
  level?: number;
  key?: string;
  append?: { exec?: string; out?: string };
  build?: {
    entry?: string;
    out?: string;
    target?: Texts;
    node?: string | number;
    external?: Texts;
    package?: string;
    bin?: string;
    home?: string | boolean;
    add?: Texts;
    trim?: boolean;
    fetch?: boolean;
    strip?: boolean;
    hideConsole?: boolean;
    bundle?: Texts;
    minify?: boolean;
    define?: Record<string, string | number | boolean>;
    icon?: string;
  };
  embed?: { out?: string; standalone?: boolean; split?: boolean; module?: 'esm' | 'cjs' };
}

export type ConfigCommand = 'append' | 'build' | 'embed' | 'push' | 'remove';

export interface Config {
  file: string;
  /** The globs for every box that is packed. */
  filter: { include: string[] | undefined; exclude: string[] | undefined };
  /** For each command, its flags as the command line would give them. */
  flags: Record<ConfigCommand, Record<string, unknown>>;
  /** For each name, the forms of the box. The first that is for a target counts. */
  boxes: Map<string, BoxSettings[]>;
}

/** A version stays as it is. Anything with a slash, or that is there, is a file. */
function nodeFrom(dir: string, node: string): string {
  const isFile = /[\\/]/.test(node) || (!/^v?[\d.]+$/.test(node) && existsSync(resolve(dir, node)));
  return isFile ? pathFrom(dir, node) : node;
}

export function loadConfig(file: string): Config {
  const document = readSettings(file);
  validate(document);
  checkNumbers(document);
  const { boxes = {}, append = {}, build = {}, embed = {}, ...top } = document.value as Written;
  const dir = dirname(file);
  const path = (text: string | undefined): string | undefined => text && pathFrom(dir, text);
  const list = (texts: Texts | undefined): string[] | undefined => (texts?.length ? listOf(texts) : undefined);
  const filter = { include: list(top.include), exclude: list(top.exclude) };
  const shared = { ...filter, src: list(top.src)?.map(path), format: top.format, level: top.level, key: path(top.key) };
  return {
    file,
    filter,
    flags: {
      append: { ...shared, exec: path(append.exec), out: path(append.out) },
      build: {
        ...shared,
        entry: path(build.entry),
        out: path(build.out),
        target: list(build.target),
        node: build.node === undefined ? undefined : nodeFrom(dir, String(build.node)),
        external: list(build.external),
        package: path(build.package),
        bin: build.bin,
        // It is a folder of the machine that runs the app.
        home: build.home,
        add: list(build.add)?.map(path),
        trim: build.trim,
        fetch: build.fetch,
        strip: build.strip,
        hideConsole: build.hideConsole,
        bundle: list(build.bundle),
        minify: build.minify,
        define: build.define && Object.entries(build.define).map(([name, value]) => `${name}=${value}`),
        icon: path(build.icon),
      },
      embed: { ...shared, ...embed, out: path(embed.out) },
      remove: { key: shared.key },
      push: { ...filter, key: shared.key },
    },
    boxes: boxSettings(document, boxes),
  };
}
