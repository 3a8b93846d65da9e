/** From a spot to what the rig must be set to. */
import { customaryDialHz, modeByBandPlan } from '../../../shared/radio/band-plan.ts';
import { bandOf } from '../../../shared/radio/bands.ts';
import { modeGroup } from '../../../shared/radio/modes.ts';
import type { TuneTarget } from '../../../shared/wire/desk.ts';

/** By Hamlib's names. */
export type RigMode = 'CW' | 'USB' | 'LSB' | 'AM' | 'FM' | 'RTTY' | 'PKTUSB';

export interface Plan {
  frequencyHz: number;
  /** The first of these that the rig takes. */
  modes: RigMode[];
  /** Where to transmit, for split. */
  splitHz?: number;
}

/** A decoder needs the signal this far above the dial. */
const AUDIO_HZ = { low: 200, high: 3000 };

/** A spot of a digital signal gives either the dial, in whole kHz, or the dial plus the signal's place in the audio. */
function dialFor(mode: string, frequencyHz: number, nowHz: number): number {
  const customary = customaryDialHz(mode, frequencyHz);
  if (customary) return customary;
  if (frequencyHz % 500 === 0) return frequencyHz;
  if (/^(?:WSPR|FST4W)$/.test(mode)) return Math.round((frequencyHz - 1500) / 100) * 100;
  const audioHz = frequencyHz - nowHz;
  // Otherwise as for a DXpedition, which transmits in the lowest kHz.
  return audioHz >= AUDIO_HZ.low && audioHz <= AUDIO_HZ.high
    ? nowHz
    : Math.floor((frequencyHz - AUDIO_HZ.low) / 1000) * 1000;
}

/** Without a mode, the frequency is the operator's own, and is set as it is. */
export function planFor({ frequencyHz, mode: given, qsxHz }: TuneTarget, nowHz: number): Plan {
  const band = bandOf(frequencyHz);
  if (!band) throw new Error('That frequency is in no amateur band.');
  const mode = given ?? modeByBandPlan(frequencyHz);
  const splitHz = qsxHz && qsxHz !== frequencyHz && bandOf(qsxHz) === band ? qsxHz : undefined;
  const sideband = frequencyHz < 10e6 && band !== '60m' ? 'LSB' : 'USB';
  if (mode === 'CW' || mode === 'AM' || mode === 'FM') return { frequencyHz, modes: [mode], splitHz };
  if (mode === 'RTTY') return { frequencyHz, modes: ['RTTY'], splitHz };
  if (mode === 'SSB' || mode === 'SSTV' || mode === 'FREEDV') return { frequencyHz, modes: [sideband], splitHz };
  if (modeGroup(mode) === 'PHONE' || (mode === 'PACKET' && frequencyHz > 30e6)) return { frequencyHz, modes: ['FM'] };
  // In these modes the program chooses where in the audio to transmit, so the rig needs no split.
  return { frequencyHz: given ? dialFor(mode, frequencyHz, nowHz) : frequencyHz, modes: ['PKTUSB', 'USB'] };
}
