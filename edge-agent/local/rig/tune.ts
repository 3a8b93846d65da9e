/** Sets the rig, and says what it then reads. */
import { setTimeout as sleep } from 'node:timers/promises';
import { formatKhz } from '../../../shared/radio/bands.ts';
import type { TuneTarget } from '../../../shared/wire/desk.ts';
import { type RigLink, RigRefusal } from './link.ts';
import { planFor } from './plan.ts';

/** Some rigs have steps of 10 Hz or more. */
const STEP_HZ = 50;
/** flrig answers at once, and shows a change only when it has next asked the rig. */
const SETTLE = { tries: 8, ms: 125 };

const isAt = (hz: number | undefined, wanted: number | undefined): boolean =>
  Math.abs((hz ?? 0) - (wanted ?? 0)) <= STEP_HZ;

async function settled<T>(read: () => Promise<T>, isRight: (value: T) => boolean): Promise<T> {
  let value = await read();
  for (let tries = 0; tries < SETTLE.tries && !isRight(value); tries++) value = await sleep(SETTLE.ms).then(read);
  return value;
}

export async function describeRig(rig: RigLink): Promise<string> {
  return `${formatKhz(await rig.frequencyHz())} kHz ${await rig.mode()}`;
}

/** Throws if the rig is not as it should be afterwards. `hold` says why another program forbids tuning, if one does. */
export async function tune(rig: RigLink, target: TuneTarget, hold: () => string | undefined): Promise<string> {
  let hasChanged = false;
  /** A rig may be slow, so this is asked before each step. A refusal shows in what is read back. */
  async function change(step: () => Promise<void>): Promise<void> {
    const why = (await rig.isTransmitting()) ? 'The rig is transmitting' : hold();
    if (why) throw new Error(`${why}, so ${hasChanged ? 'the tuning was broken off' : 'the rig was not tuned'}.`);
    hasChanged = true;
    await step().catch((error) => {
      if (!(error instanceof RigRefusal)) throw error;
    });
  }

  const { frequencyHz, modes, splitHz } = planFor(target, await rig.frequencyHz());
  // The frequency first, since a rig recalls each band's last mode.
  await change(() => rig.setFrequency(frequencyHz));
  let [mode, hasMode] = [await rig.mode(), false];
  for (const wanted of modes) {
    const name = await rig.nameOf(wanted);
    if (name && name !== mode) {
      await change(() => rig.setMode(name));
      mode = await settled(
        () => rig.mode(),
        (now) => now === name,
      );
    }
    hasMode = name === mode;
    if (hasMode) break;
  }
  // Some rigs shift the dial by the CW pitch when the mode changes.
  if (!isAt(await rig.frequencyHz(), frequencyHz)) await change(() => rig.setFrequency(frequencyHz));
  if (splitHz || (await rig.splitHz()) !== undefined) await change(() => rig.setSplit(splitHz, mode));
  // On a rig without split, flrig gives the other VFO's frequency to the only one.
  if (splitHz && isAt(await rig.frequencyHz(), splitHz)) await change(() => rig.setFrequency(frequencyHz));

  const nowHz = await settled(
    () => rig.frequencyHz(),
    (hz) => isAt(hz, frequencyHz),
  );
  const nowSplitHz = await settled(
    () => rig.splitHz(),
    (hz) => isAt(hz, splitHz),
  );
  const says = `The rig is on ${formatKhz(nowHz)} kHz ${mode}${nowSplitHz ? `, and would transmit on ${formatKhz(nowSplitHz)}` : ''}.`;
  const missed = [
    !isAt(nowHz, frequencyHz) && `go to ${formatKhz(frequencyHz)}`,
    !hasMode && `change to ${modes[0]}`,
    !isAt(nowSplitHz, splitHz) && (splitHz ? `set split on ${formatKhz(splitHz)}` : 'turn split off'),
  ].filter(Boolean);
  if (missed.length) throw new Error(`${says} It did not ${missed.join(' or ')}.`);
  return says;
}
