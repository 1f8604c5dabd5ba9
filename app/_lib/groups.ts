import { PATH_SEPARATOR, ROOT_GROUP } from '@/core/entities/identity-group';

/** A path without the root, which every group has. */
export function shortPath(path: string): string {
  return path.replace(`${ROOT_GROUP}${PATH_SEPARATOR}`, '');
}
