import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { parseBand } from '../../shared/radio/bands.ts';
import { parseGrid } from '../../shared/radio/locator.ts';
import { bandColour, COMMON_BANDS } from '../band-colours.ts';
import { Button, Field, Form, Outcome, textOf } from '../controls.tsx';
import { go, useApi } from '../hooks.ts';
import { filterText, readFilterText } from './filter-text.ts';

const MODES = ['CW', 'SSB', 'FT8', 'FT4', 'RTTY'];
const NEAR_KM = 300;

/** The conditions that have a field of their own: name, label and example. */
const FIELDS = [
  ['continent', 'Continent', 'AF, OC'],
  ['grid', 'Locator starts with', 'JO, KP20'],
  ['spotterContinent', "Spotter's continent", 'EU'],
  ['minSpotters', 'At least so many spotters', '2'],
  ['reference', 'Reference', 'POTA, EU-005'],
] as const;
const WITH_CONTROL = ['call', 'band', 'mode', 'entity', ...FIELDS.map(([name]) => name)];

interface Props {
  query: string;
  home?: string;
  isSignedIn: boolean;
  onHome(grid: string): void;
}

function MoreFilters({
  params,
  home,
  onHome,
  onDone,
}: { params: URLSearchParams; onDone(): void } & Pick<Props, 'home' | 'onHome'>): VNode {
  const entities = useApi<{ entities: { id: number; name: string }[] }>('/v1/entities').data?.entities;
  const [error, setError] = useState<string>();
  const entity = params.get('entity');

  function apply(data: FormData): void {
    const grid = parseGrid(textOf(data, 'home'));
    if (textOf(data, 'home') && !grid) return setError('Your locator should look like FN42.');
    if (grid && grid !== home) onHome(grid);
    const typed = textOf(data, 'entity');
    const next = readFilterText(textOf(data, 'rest'));
    const values = [
      ...['call', 'band', 'mode'].map((name) => [name, params.get(name)]),
      ...FIELDS.map(([name]) => [name, textOf(data, name)]),
      ['entity', entities?.find(({ name }) => name.toLowerCase() === typed.toLowerCase())?.id ?? typed],
    ];
    for (const [name, value] of values) if (value) next.append(String(name), String(value));
    go({ query: String(next) });
    onDone();
  }

  return (
    <div class="more">
      <Form onSend={apply}>
        <div class="fields">
          <Field label="My locator" name="home" value={home} placeholder="FN42" />
          <Field
            key={entities?.length}
            label="Entity"
            name="entity"
            list="entities"
            value={entities?.find(({ id }) => String(id) === entity)?.name ?? entity}
            placeholder="Japan"
          />
          {FIELDS.map(([name, label, example]) => (
            <Field key={name} label={label} name={name} value={params.get(name)} placeholder={example} />
          ))}
          <Field
            label="Other conditions"
            name="rest"
            value={filterText(new URLSearchParams([...params].filter(([name]) => !WITH_CONTROL.includes(name))))}
            placeholder="not.mode=FT8 minSnr=-10"
          />
        </div>
        <datalist id="entities">
          {entities?.map(({ id, name }) => (
            <option key={id} value={name} />
          ))}
        </datalist>
        <button type="submit" class="primary">
          Apply
        </button>
        <Outcome
          of={{
            error: error ?? (home ? undefined : 'Give your locator to use “Heard near me” and the azimuthal map.'),
          }}
        />
      </Form>
    </div>
  );
}

export function FilterBar({ query, home, isSignedIn, onHome }: Props): VNode {
  const params = new URLSearchParams(query);
  const [isOpen, setOpen] = useState(false);
  const valuesOf = (name: string): string[] =>
    params
      .getAll(name)
      .flatMap((text) => text.split(','))
      .map((value) => (name === 'band' ? (parseBand(value) ?? value) : value.toUpperCase()));

  function set(name: string, value: string | undefined): void {
    if (value) params.set(name, value);
    else params.delete(name);
    go({ query: String(params).replaceAll('%2C', ',').replaceAll('%3A', ':') });
  }

  function chip(name: string, value: string): VNode {
    const values = valuesOf(name);
    const isOn = values.includes(value);
    return (
      <Button
        key={value}
        kind="chip"
        pressed={isOn}
        onClick={() => set(name, (isOn ? values.filter((other) => other !== value) : [...values, value]).join(','))}
      >
        {name === 'band' && <i class="dot" style={{ background: bandColour(value) }} />}
        {value}
      </Button>
    );
  }

  const others = [...params.keys()].filter((name) => !['call', 'band', 'mode', 'near', 'needed'].includes(name)).length;
  return (
    <search class="filters">
      <div class="chips">
        <Form onSend={(data) => set('call', textOf(data, 'call').toUpperCase())}>
          <input
            key={params.get('call')}
            type="search"
            name="call"
            aria-label="Call or pattern"
            placeholder="Call, or 3Y0*"
            defaultValue={params.get('call') ?? ''}
            autocapitalize="characters"
            autocomplete="off"
          />
        </Form>
        <Button
          kind="chip"
          pressed={params.has('near')}
          onClick={() =>
            params.has('near') || home
              ? set('near', params.has('near') ? undefined : `${home}:${NEAR_KM}`)
              : setOpen(true)
          }
        >
          Heard near me
        </Button>
        {isSignedIn && (
          <Button
            kind="chip"
            pressed={params.has('needed')}
            onClick={() => set('needed', params.has('needed') ? undefined : 'entity,band')}
          >
            Needed
          </Button>
        )}
        <Button kind="chip" pressed={isOpen || others > 0} onClick={() => setOpen(!isOpen)}>
          More{others > 0 && ` (${others})`}
        </Button>
        {query && (
          <Button kind="quiet" onClick={() => go({ query: '' })}>
            Clear
          </Button>
        )}
        <a class="button primary" href="#rules=new">
          Alert me on this
        </a>
      </div>
      <div class="chips scroll">
        {COMMON_BANDS.map((band) => chip('band', band))}
        <span class="gap" />
        {MODES.map((mode) => chip('mode', mode))}
      </div>
      {isOpen && <MoreFilters params={params} home={home} onHome={onHome} onDone={() => setOpen(false)} />}
    </search>
  );
}
