import { type QueryKey, useIsFetching } from '@tanstack/react-query';

/** Whether these queries are on their way. A dialog holds its button until it has shown what pressing it would do. */
export function useAwaiting(queryKey: QueryKey | undefined): boolean {
  return useIsFetching({ queryKey, predicate: () => queryKey !== undefined }) > 0;
}
