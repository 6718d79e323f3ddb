// Apart from the readers, so that telling a folder from an archive loads none of them.
export const ARCHIVE_ENDING = /\.(?:zip|tar\.gz|tgz|tar)$/i;

export function isArchiveName(path: string): boolean {
  return ARCHIVE_ENDING.test(path);
}
