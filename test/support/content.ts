import { createCipheriv } from 'node:crypto';

/** Bytes that do not compress, the same for the same seed. */
export function noise(length, seed = 0) {
  return createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** Text that compresses to about half, and in which no stretch repeats. */
export function prose(length, seed = 0) {
  return Buffer.from(
    noise(Math.ceil(length / 2), seed)
      .toString('hex')
      .slice(0, length),
  );
}

/** The `code` of what a function throws. */
export function thrownCode(action) {
  try {
    action();
  } catch (error) {
    return error.code ?? error;
  }
  return 'nothing was thrown';
}
