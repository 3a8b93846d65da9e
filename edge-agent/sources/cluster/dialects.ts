/** What differs between the kinds of cluster software. */

export interface Dialect {
  /** Found in its greeting or its prompt. */
  sign: RegExp;
  /** Asks for locators with each spot. */
  locators: string;
  /** Asks for the latest spots; the count follows. */
  history: string;
  keepalive: string;
}

/** RBN and CW Skimmer are not among them: they take no such commands. */
export const DIALECTS: Dialect[] = [
  // Unlike set/dxgrid, this gives the whole comment, and is not saved for the operator's other programs.
  { sign: /dxspider/i, locators: 'set/ve7cc', history: 'sh/dx ', keepalive: '' },
  { sign: /arc\d? ?>|AR-Cluster/i, locators: 'set dx extension grid', history: 'show/dx/', keepalive: 'show/time' },
  { sign: /CCC ?>|CC[ -]Cluster/i, locators: 'set/grid', history: 'sh/dx/', keepalive: 'show/time' },
];

/** The operator's own choice of what a spot line carries, which Earshot leaves alone. */
export const CHOOSES_COLUMNS = /grid|ve7cc|dxcq|dxitu|usstate|extension/i;
