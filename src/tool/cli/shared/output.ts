import { printable } from '../../../runtime/system/errors.js';

/** Text of several lines in which nothing else can steer the terminal. */
export function safeLines(text: string): string {
  return text.split('\n').map(printable).join('\n');
}

/** One line of the result. Names in it stay text, line breaks included. */
export function print(line: string): void {
  process.stdout.write(`${printable(line)}\n`);
}

/** JSON in which, as in `print`, no character steers a terminal. */
export function printJson(value: unknown): void {
  process.stdout.write(`${safeLines(JSON.stringify(value, undefined, 2))}\n`);
}

/** Says that something slow begins. */
export function printStep(text: string): void {
  process.stderr.write(`${safeLines(text)}\n`);
}

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) process.stderr.write(`warning: ${safeLines(warning)}\n`);
}

export function printError(message: string): void {
  process.stderr.write(`error: ${safeLines(message)}\n`);
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return power === 0 ? `${bytes} B` : `${(bytes / 1000 ** power).toFixed(1)} ${' kMGT'[power]}B`;
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ${count === 1 ? noun : nouns}`;
}

export function describeSigner(signer: string | undefined): string {
  return signer ? `signed by ${signer}` : 'not signed';
}
