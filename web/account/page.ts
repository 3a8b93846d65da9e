import type { Me } from '../api.ts';

/** What every page of a signed-in user is given. */
export interface PageProps {
  me: Me;
  query: string;
  /** What follows `=` in the fragment. */
  argument: string;
  refresh(): void;
}
