import type { ComponentChildren, VNode } from 'preact';
import { type Term, withTerms } from '../../shared/filter/words.ts';
import { bandColour, COMMON_BANDS } from '../band-colours.ts';
import { Button } from '../controls.tsx';
import type { TermsProps } from './words-box.tsx';

const MODES = ['CW', 'SSB', 'FT8', 'FT4', 'RTTY'];

/** A circle is the same choice at any distance. */
const isSame = ([name, value]: Term, [other, its]: Term): boolean =>
  name === other && (/^(?:near|twoWay)$/.test(name) || value.toLowerCase() === its.toLowerCase());

/** A chip that adds its terms, or takes them away. */
export function Toggle({
  terms,
  onChange,
  adds,
  children,
}: TermsProps & { adds: Term[]; children: ComponentChildren }): VNode {
  const isOn = adds.every((one) => terms.some((term) => isSame(one, term)));
  return (
    <Button
      kind="chip"
      pressed={isOn}
      onClick={() =>
        onChange(isOn ? terms.filter((term) => !adds.some((one) => isSame(one, term))) : withTerms(terms, adds))
      }
    >
      {children}
    </Button>
  );
}

export const BandPicker = (props: TermsProps): VNode => (
  <>
    {COMMON_BANDS.map((band) => (
      <Toggle key={band} {...props} adds={[['band', band]]}>
        <i class="dot" style={{ background: bandColour(band) }} />
        {band}
      </Toggle>
    ))}
  </>
);

export const ModePicker = (props: TermsProps): VNode => (
  <>
    {MODES.map((mode) => (
      <Toggle key={mode} {...props} adds={[['mode', mode]]}>
        {mode}
      </Toggle>
    ))}
  </>
);

export const PARKS: Term[] = [
  ['reference', 'POTA'],
  ['reference', 'WWFF'],
];
