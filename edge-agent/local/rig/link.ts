import type { RigMode } from './plan.ts';

export const RIG_TIMEOUT_MS = 5000;

/** One conversation with a rig's program. It has no way to key the transmitter. */
export interface RigLink {
  frequencyHz(): Promise<number>;
  /** By the program's own name for it. */
  mode(): Promise<string>;
  /** The program's name for a mode, or undefined if the rig has none such. */
  nameOf(mode: RigMode): Promise<string | undefined>;
  /** Where it would transmit, if split is on. */
  splitHz(): Promise<number | undefined>;
  /** Undefined if the rig cannot tell. */
  isTransmitting(): Promise<boolean | undefined>;
  setFrequency(hz: number): Promise<void>;
  setMode(name: string): Promise<void>;
  /** Without a frequency, turns split off. */
  setSplit(hz: number | undefined, modeName: string): Promise<void>;
  isBroken(): boolean;
  close(): void;
}

/** The program answered, and the answer was no. */
export class RigRefusal extends Error {}
