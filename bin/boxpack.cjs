#!/usr/bin/env node
// Deflate runs on libuv's pool, whose size is fixed at first use. CommonJS runs before that; an ES module would not.
process.env.UV_THREADPOOL_SIZE ??= String(Math.max(4, require('node:os').availableParallelism() + 1));
require('../dist/tool/cli/main.cjs');
