import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { queryOf, type Term, termsOf } from '../../shared/filter/words.ts';
import { Button } from '../controls.tsx';
import { HomeForm } from '../filter/home-form.tsx';
import { BandPicker, ModePicker, PARKS, Toggle } from '../filter/pickers.tsx';
import { TermChips, WordsBox } from '../filter/words-box.tsx';
import { go, useIsNarrow, useStored } from '../hooks.ts';
import { nearKm, useSession, useUnit, useWords } from '../session.ts';

const show = (terms: Term[]): void =>
  go({ query: String(queryOf(terms)).replaceAll('%2C', ',').replaceAll('%3A', ':') });
const NO_VIEWS: { name: string; query: string }[] = [];

function SavedViews({ query }: { query: string }): VNode {
  const [views, setViews] = useStored('views', NO_VIEWS);
  const current = views.find((view) => view.query === query);
  function save(): void {
    const name = prompt('A name for this view')?.trim().slice(0, 30);
    if (name) setViews([...views.filter((view) => view.name !== name), { name, query }]);
  }
  return (
    <>
      {views.map((view) => (
        <Button
          key={view.name}
          kind="chip"
          pressed={view === current}
          onClick={() => go({ query: view === current ? '' : view.query })}
        >
          ★ {view.name}
        </Button>
      ))}
      {query && (
        <Button kind="chip quiet" onClick={current ? () => setViews(views.filter((view) => view !== current)) : save}>
          {current ? 'Forget this view' : 'Save this view'}
        </Button>
      )}
    </>
  );
}

export function FilterBar({ query }: { query: string }): VNode {
  const { me } = useSession();
  const [{ home }, unit, isNarrow] = [useWords(), useUnit(), useIsNarrow()];
  const [isOpen, setOpen] = useState(false);
  const [isAskingHome, setAskingHome] = useState(false);
  const props = { terms: termsOf(new URLSearchParams(query)), onChange: show };
  const circle = (name: string, title: string): VNode =>
    home ? (
      <Toggle {...props} adds={[[name, `${home}:${nearKm(unit)}`]]}>
        {title}
      </Toggle>
    ) : (
      <Button kind="chip" onClick={() => setAskingHome(true)}>
        {title}
      </Button>
    );
  const choices = (
    <>
      {circle('near', 'Heard near me')}
      {circle('twoWay', 'Both ways')}
      {me && (
        <Toggle
          {...props}
          adds={[
            ['needed', 'entity'],
            ['needed', 'band'],
          ]}
        >
          Needed
        </Toggle>
      )}
      <Toggle {...props} adds={[['cq', 'true']]}>
        CQ only
      </Toggle>
      <Toggle {...props} adds={PARKS}>
        Parks
      </Toggle>
      <SavedViews query={query} />
      {!me && home && (
        <Button
          kind="chip quiet"
          pressed={isAskingHome}
          label="Change my locator"
          onClick={() => setAskingHome(!isAskingHome)}
        >
          {home}
        </Button>
      )}
      <a class="button primary" href="#rules=new">
        Alert me on this
      </a>
    </>
  );
  return (
    <search class="filters">
      <div class="chips">
        <WordsBox {...props} label="Search" />
        {isNarrow ? (
          <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            Filters {isOpen ? '▴' : '▾'}
          </button>
        ) : (
          choices
        )}
      </div>
      {isNarrow && isOpen && <div class="chips">{choices}</div>}
      {(!isNarrow || isOpen) && (
        <div class="chips">
          <BandPicker {...props} />
          <span class="gap" />
          <ModePicker {...props} />
        </div>
      )}
      {query && (
        <div class="chips">
          <TermChips {...props} />
          <Button kind="chip quiet" onClick={() => go({ query: '' })}>
            Clear
          </Button>
        </div>
      )}
      {isAskingHome && (!home || !me) && <HomeForm />}
    </search>
  );
}
