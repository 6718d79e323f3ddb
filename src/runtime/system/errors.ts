/** An error whose message gives the cause and the next step, and whose `code` a program can test. */
export interface BoxError extends Error {
  code: string;
}

export const boxError = (code: string, message: string, cause?: unknown): BoxError =>
  Object.assign(new Error(message, cause ? { cause } : {}), { code });

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : undefined;
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Text with the characters that steer a terminal (controls, line breaks, direction marks) written as escapes. */
export const printable = (text: string): string =>
  text.replace(/[\p{Cc}\p{Bidi_C}\u2028\u2029]/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** A name or path as it stands in a message. */
export const quote = (text: string): string => `'${printable(String(text))}'`;
