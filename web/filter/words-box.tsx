import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { chipsOf, conflictIn } from '../../shared/filter/describe.ts';
import { type Term, understand, withTerms } from '../../shared/filter/words.ts';
import { Button } from '../controls.tsx';
import { useWords } from '../session.ts';

export interface TermsProps {
  terms: Term[];
  onChange(terms: Term[]): void;
}

/** What is typed becomes terms on Enter. Until then, it shows what it understands. */
export function WordsBox({
  terms,
  onChange,
  label,
  onPending,
}: TermsProps & { label: string; onPending?(text: string): void }): VNode {
  const words = useWords();
  const [text, setText] = useState('');
  const [isRefused, setRefused] = useState(false);
  const { terms: found, faults } = understand(text, words);

  function type(next: string): void {
    setText(next);
    setRefused(false);
    onPending?.(next);
  }

  function add(): void {
    if (faults.length) return setRefused(true);
    if (found.length) onChange(withTerms(terms, found));
    type('');
  }

  return (
    <div class="words">
      <input
        type="search"
        aria-label={label}
        placeholder="3Y0, Japan, 20m CW, POTA"
        value={text}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        enterkeyhint="search"
        onInput={({ currentTarget }) => type(currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key !== 'Enter') return;
          event.preventDefault();
          add();
        }}
      />
      <div class="understood chips" role="status">
        {chipsOf(found, words).map((chip) => (
          <span key={chip.words} class="tag">
            {chip.words}
          </span>
        ))}
        {faults.slice(0, 3).map((fault) => (
          <span key={fault} class={isRefused ? 'bad' : 'hint'}>
            {fault}
          </span>
        ))}
        {found.length > 0 && !faults.length && <span class="hint">Press Enter</span>}
      </div>
    </div>
  );
}

/** Each term in words, with a way to remove it. */
export function TermChips({ terms, onChange }: TermsProps): VNode {
  const conflict = conflictIn(terms);
  return (
    <>
      {chipsOf(terms, useWords()).map((chip) => (
        <Button
          key={chip.words}
          kind="chip term"
          label={`Remove ${chip.words}`}
          onClick={() => onChange(terms.filter((term) => !chip.terms.includes(term)))}
        >
          {chip.words} <span aria-hidden="true">✕</span>
        </Button>
      ))}
      {conflict && <span class="hint held">{conflict}</span>}
    </>
  );
}
