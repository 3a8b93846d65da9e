import { expect, test } from 'vitest';
import { Slots } from '../../../edge-agent/local/telnet/slots.ts';
import { spotFrom } from '../../support/spots.ts';

const SPOTS = [
  [14_020, 'CW'],
  [14_074, 'FT8'],
  [7020, 'CW'],
  [1820, 'CW'],
].map(([khz, mode]) => spotFrom({ frequencyHz: khz * 1000, mode }));

function passing(commands) {
  const slots = new Slots();
  for (const [verb, ...words] of commands.split('; ').map((command) => command.split(' ')))
    verb === 'clear' ? slots.clear(words[0]) : slots.set(verb, words);
  return SPOTS.filter((spot) => slots.passes(spot))
    .map(({ band, mode }) => `${band}/${mode}`)
    .join(' ');
}

test.each([
  ['reject on 20m/cw', '20m/FT8 40m/CW 160m/CW'],
  ['reject 1 on 160m; reject 2 on 40m', '20m/CW 20m/FT8'],
  ['reject on 160m; reject on 20m', '40m/CW 160m/CW'],
  ['accept 1 on 160m; accept 2 on 40m', '40m/CW 160m/CW'],
  ['accept 1 on 160m; accept 2 on 40m; clear 1', '40m/CW'],
  ['accept on 20m/data,40m/cw', '20m/FT8 40m/CW'],
  ['accept on 14000/14050 or on 160m and call JA', '20m/CW 160m/CW'],
  ['accept on hf; reject on 20m', '40m/CW 160m/CW'],
  ['accept 0 on 40m; reject all', '40m/CW'],
  ['reject all; clear', '20m/CW 20m/FT8 40m/CW 160m/CW'],
])('%s lets through %s', (commands, wanted) => {
  expect(passing(commands)).toBe(wanted);
});

test.each(['accept', 'accept on', 'accept on 21m', 'accept needed=entity', 'accept on 20m or', 'reject not on hf'])(
  '%s is refused',
  (command) => {
    expect(() => passing(command)).toThrow();
  },
);
