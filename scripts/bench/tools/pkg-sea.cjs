// pkg-sea.cjs PKG_FOLDER ARGUMENT...: what `pkg --sea ARGUMENT...` does, but on the running Node, which its command would download.
const { dirname, join } = require('node:path');

const [folder, ...args] = process.argv.slice(2);
const fromPkg = (name) => require(join(folder, 'lib-es5', name));
const { parseInput, resolveConfig } = fromPkg('config.js');

async function main() {
  const { input, inputFin, inputJson, pkg, flags, targets } = await resolveConfig(parseInput(['--sea', ...args]));
  fromPkg('options.js').default.set(pkg);
  await fromPkg('sea.js').seaEnhanced(inputFin, {
    targets,
    nodePath: process.execPath,
    signature: flags.signature,
    marker: { config: inputJson, base: dirname(input), configPath: input, toplevel: true },
    params: { seaMode: true },
    addition: input,
    doCompress: flags.compress,
  });
}

main();
