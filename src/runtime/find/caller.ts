/** The path or URL of the file that called `callee`, or undefined for code that has none, as in the REPL. */
export function callingFile(callee: (...args: never[]) => unknown): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: NodeJS.CallSite[] } = {};
  try {
    Error.prepareStackTrace = (_, sites) => sites;
    Error.stackTraceLimit = 4;
    Error.captureStackTrace(holder, callee);
    // Built-in callers, such as Array.prototype.map, have no file.
    const file = holder.stack?.map((site) => site.getFileName()).find(Boolean);
    return file && /^(file:|\w:|[\\/])/.test(file) ? file : undefined;
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  }
}
