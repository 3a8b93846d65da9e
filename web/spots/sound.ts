const NOTES_HZ = { wanted: [660, 880], calling: [880, 880, 1175] };
const NOTE_SECONDS = 0.14;

let audio: AudioContext | undefined;

/** A browser allows sound only once its user has clicked on the page. */
export function chime(kind: keyof typeof NOTES_HZ): void {
  audio ??= new AudioContext();
  const context = audio;
  void context.resume();
  if (context.state !== 'running' && !navigator.userActivation?.hasBeenActive) return;
  for (const [n, frequency] of NOTES_HZ[kind].entries()) {
    const [tone, volume, at] = [
      new OscillatorNode(context, { frequency }),
      new GainNode(context),
      context.currentTime + n * NOTE_SECONDS,
    ];
    volume.gain.setValueAtTime(0.2, at).exponentialRampToValueAtTime(0.001, at + NOTE_SECONDS);
    tone.connect(volume).connect(context.destination);
    tone.start(at);
    tone.stop(at + NOTE_SECONDS);
  }
}
