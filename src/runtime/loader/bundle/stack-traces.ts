// Stack traces name source files and lines. Node's own support would parse the map at every start; this waits for an error.
import type { SourceMap, SourceMapping } from 'node:module';
import { nodeModule } from '../../system/builtins.js';

type Format = (error: Error, sites: NodeJS.CallSite[]) => unknown;

export function mapStackTraces(bundlePath: string, readMap: () => string): void {
  const byDefault: Format = Error.prepareStackTrace ?? ((error, sites) => [error, ...sites].join('\n    at '));
  let map: SourceMap | undefined;

  /** `rest` is what follows the bundle's path in a trace. The bundle's first line is the build's own, not in the map. */
  function toSource(rest: string): string {
    const [position = '', line, column] = /^:(\d+):(\d+)/.exec(rest) ?? [];
    map ??= new (nodeModule().SourceMap)(JSON.parse(readMap()));
    const found: Partial<SourceMapping> = position ? map.findEntry(Number(line) - 2, Number(column) - 1) : {};
    const { originalSource, originalLine = 0, originalColumn = 0 } = found;
    if (!originalSource) return bundlePath + rest;
    return `${originalSource}:${originalLine + 1}:${originalColumn + 1}${rest.slice(position.length)}`;
  }

  const mapping = new WeakSet<Format>();
  function withSources(format: Format): Format {
    if (mapping.has(format)) return format;
    function mapped(this: unknown, ...args: Parameters<Format>): unknown {
      const trace = format.apply(this, args);
      if (typeof trace !== 'string') return trace;
      const [first, ...others] = trace.split(bundlePath);
      return first + others.map(toSource).join('');
    }
    mapping.add(mapped);
    return mapped;
  }

  // A package that formats traces itself finds no map beside the bundle, so what it gives is mapped too.
  let current = withSources(byDefault);
  Object.defineProperty(Error, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(format: unknown) {
      current = withSources(typeof format === 'function' ? (format as Format) : byDefault);
    },
  });
}
