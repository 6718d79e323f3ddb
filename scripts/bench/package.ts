// Building and starting a package with real dependencies, beside zip, unzip and plain Node.
import { appendFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeApp } from './installs.js';
import { check, inTurns, type Sample, timed, timeRow } from './measure.js';
import { archiving } from './packing.js';
import type { Row } from './row.js';
import type { Setting } from './setting.js';

const ROUNDS = 7;
const DEPENDENCIES = { express: '5.1.0', eslint: '9.30.1', typescript: '5.8.3' };
const MAIN = `const { Linter } = require('eslint');
const { outputText } = require('typescript').transpileModule('let a: number = 1', {});
console.log(typeof require('express')().listen, new Linter().verify(outputText, {}).length);
`;

export function benchPackage(setting: Setting): Row[] {
  const { dir, boxpack, env } = setting;
  const remove = (name: string): void => rmSync(join(dir, name), { recursive: true, force: true });
  const building = (): Sample => timed([boxpack('build', '--package', 'shop', '--out', 'shop-app')], dir, env);
  function starting(...commands: string[][]): Sample {
    const sample = timed(commands, dir, { BOXPACK_CACHE: join(dir, 'shop-cache') });
    check(sample.output === 'function 0\n', 'the package does not run');
    return sample;
  }
  const manifest = { name: 'shop', bin: 'main.js', dependencies: DEPENDENCIES };
  writeApp(join(dir, 'shop'), { manifest, files: { 'main.js': MAIN } });
  building();
  const built = inTurns(ROUNDS, {
    zip: archiving(setting, ['zip', '-qr', 'shop.zip', 'shop'], 'shop.zip'),
    first: () => {
      remove('shop-app');
      return building();
    },
    again: () => {
      appendFileSync(join(dir, 'shop', 'main.js'), '// changed\n');
      return building();
    },
  });
  const started = inTurns(ROUNDS, {
    unzipped: () => {
      remove('unzipped');
      return starting(['unzip', '-q', 'shop.zip', '-d', 'unzipped'], [process.execPath, 'unzipped/shop/main.js']);
    },
    first: () => {
      remove('shop-cache');
      return starting(['./shop-app']);
    },
    later: () => starting(['./shop-app']),
    plain: () => starting([process.execPath, 'shop/main.js']),
  });
  return [
    timeRow('build linter', built.first, 'zip -qr of its folder', built.zip, 1.2),
    timeRow('build linter again with one file changed', built.again, 'zip -qr of its folder', built.zip, 0.7),
    timeRow('first start, linter', started.first, 'unzip, then Node', started.unzipped, 1.2),
    timeRow('later starts, linter', started.later, 'Node', started.plain),
  ];
}
