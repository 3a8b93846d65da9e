/** The pickers that say which spots a rule wants. */
import type { VNode } from 'preact';
import { KM_PER_MILE } from '../../shared/radio/locator.ts';
import { Button } from '../controls.tsx';
import { BandPicker, ModePicker, PARKS, Toggle } from '../filter/pickers.tsx';
import type { TermsProps } from '../filter/words-box.tsx';
import { nearKm, useUnit, useWords } from '../session.ts';

const NEEDS = {
  entity: 'Entity',
  band: 'Entity on the band',
  modeGroup: 'Entity on CW, phone or digital',
  zone: 'Zone',
  grid: 'Grid',
  gridOnBand: 'Grid on the band',
  state: 'State',
  reference: 'Park or summit',
};
const REACHES = {
  anyone: 'Anyone hears it',
  near: 'It is heard near me',
  twoWay: 'The path is open both ways',
  heardByMe: 'My station hears it',
};

function Reach({ terms, onChange }: TermsProps): VNode {
  const [{ home = 'me' }, unit] = [useWords(), useUnit()];
  const [current = 'anyone', value = ''] = terms.find(([name]) => name in REACHES) ?? [];
  const [centre = home, km = nearKm(unit)] = value.includes(':') ? value.split(':') : [];
  const perUnit = unit === 'mi' ? KM_PER_MILE : 1;
  function set(name: string, radiusKm = Number(km)): void {
    const rest = terms.filter(([other]) => !(other in REACHES));
    onChange(
      name === 'anyone' ? rest : [...rest, [name, name === 'heardByMe' ? 'true' : `${centre}:${Math.round(radiusKm)}`]],
    );
  }
  return (
    <fieldset class="chips">
      <legend>Only if</legend>
      {Object.entries(REACHES).map(([name, title]) => (
        <Button key={name} kind="chip" pressed={name === current} onClick={() => set(name)}>
          {title}
        </Button>
      ))}
      {value.includes(':') && (
        <label class="check">
          within{' '}
          <input
            type="number"
            min={1}
            max={12_000}
            class="short"
            value={Math.round(Number(km) / perUnit)}
            onChange={({ currentTarget }) =>
              Number(currentTarget.value) > 0 && set(current, Number(currentTarget.value) * perUnit)
            }
          />{' '}
          {unit}
        </label>
      )}
    </fieldset>
  );
}

export function RulePickers(props: TermsProps): VNode {
  return (
    <>
      <fieldset class="chips">
        <legend>New in my log</legend>
        {Object.entries(NEEDS).map(([need, title]) => (
          <Toggle key={need} {...props} adds={[['needed', need]]}>
            {title}
          </Toggle>
        ))}
        {props.terms.some(([name]) => name === 'needed') && (
          <Toggle {...props} adds={[['neededBy', 'confirmed']]}>
            Until confirmed
          </Toggle>
        )}
      </fieldset>
      <Reach {...props} />
      <fieldset class="chips">
        <legend>Bands; with none, any</legend>
        <BandPicker {...props} />
      </fieldset>
      <fieldset class="chips">
        <legend>Modes, and more</legend>
        <ModePicker {...props} />
        <span class="gap" />
        <Toggle {...props} adds={[['cq', 'true']]}>
          Calling CQ
        </Toggle>
        <Toggle {...props} adds={PARKS}>
          In a park
        </Toggle>
        <Toggle {...props} adds={[['minSpotters', '2']]}>
          Two spotters or more
        </Toggle>
      </fieldset>
    </>
  );
}
